//! Implements `arng_stream`: any generator, either with a distribution or as raw words.

use core::ffi::{c_int, c_void};
use core::ptr::NonNull;

use arng_core::*;

use crate::cache::{self, AnyCache, AnyProducer, Ends};
use crate::distribution::Erased;
use crate::memory::{Arena, Handle, array, store};
use crate::status::{Error, status};

/// The bytes of storage that arng.h puts after the handle of an `arng_stream`.
const STREAM_BYTES: usize = 94 * 8;
/// The bytes of storage after the handle of an `arng_twister`.
const TWISTER_BYTES: usize = STREAM_BYTES + 312 * 8;

/// A [`Stream`] of any type. A stream of samples refuses the calls for words, and the reverse.
pub(crate) trait AnyStream {
    fn jump(&mut self, count: u64) -> Result<(), Exhausted>;
    fn seek(&mut self, index: u64) -> Result<(), Exhausted>;

    fn sample(&mut self) -> Result<f64, Error> {
        Err(wrong_kind())
    }
    fn fill(&mut self, _out: &mut [f64]) -> Result<(), Error> {
        Err(wrong_kind())
    }
    fn fill_words(&mut self, _out: &mut [u64]) -> Result<(), Error> {
        Err(wrong_kind())
    }
    fn cache(&self, _arena: Arena, _with_producer: bool) -> Result<Ends, Error> {
        Err(wrong_kind())
    }
    #[cfg(not(target_os = "none"))]
    fn pool_cache(&self, _pool: &arng::Pool) -> Result<NonNull<dyn AnyCache>, Error> {
        Err(wrong_kind())
    }
}

fn wrong_kind() -> Error {
    Error::WrongKind
        .because("wrong kind of stream; open it with a distribution for samples, or NULL for words")
}

struct Samples<G, D>(Stream<G, D>);

impl<G: Generator, D: Distribution + Clone + 'static> AnyStream for Samples<G, D> {
    fn jump(&mut self, count: u64) -> Result<(), Exhausted> {
        self.0.jump(count).map_err(Into::into)
    }
    fn seek(&mut self, index: u64) -> Result<(), Exhausted> {
        self.0.seek(index).map_err(Into::into)
    }
    fn sample(&mut self) -> Result<f64, Error> {
        Ok(self.0.try_sample().map_err(Into::<Exhausted>::into)?)
    }
    fn fill(&mut self, out: &mut [f64]) -> Result<(), Error> {
        Ok(self.0.try_fill(out).map_err(Into::<Exhausted>::into)?)
    }
    fn cache(&self, arena: Arena, with_producer: bool) -> Result<Ends, Error> {
        cache::open(&self.0, arena, with_producer)
    }
    #[cfg(not(target_os = "none"))]
    fn pool_cache(&self, pool: &arng::Pool) -> Result<NonNull<dyn AnyCache>, Error> {
        crate::pool::open(&self.0, pool)
    }
}

struct Words<G>(Stream<G, Raw>);

impl<G: Generator> AnyStream for Words<G> {
    fn jump(&mut self, count: u64) -> Result<(), Exhausted> {
        self.0.jump(count).map_err(Into::into)
    }
    fn seek(&mut self, index: u64) -> Result<(), Exhausted> {
        self.0.seek(index).map_err(Into::into)
    }
    fn fill_words(&mut self, out: &mut [u64]) -> Result<(), Error> {
        const CHUNK: usize = if cfg!(target_os = "none") { 16 } else { 512 };
        // A call that fails must take nothing, so check the whole length before the first chunk.
        // The jump is certain to fail, and supplies the error.
        if self.0.remaining().is_some_and(|left| left < out.len() as u64) {
            return Ok(self.jump(out.len() as u64)?);
        }
        let mut words = [G::Word::default(); CHUNK];
        for chunk in out.chunks_mut(CHUNK) {
            let words = &mut words[..chunk.len().min(CHUNK)];
            self.0.try_fill(words).map_err(Into::<Exhausted>::into)?;
            for (wide, word) in chunk.iter_mut().zip(words) {
                *wide = (*word).into();
            }
        }
        Ok(())
    }
}

/// The layout of `arng_address`.
#[repr(C)]
struct CAddress {
    seed: u64,
    stream: u32,
    replication: u32,
    replications: u32,
}

/// Opens a stream in the storage that follows `out`. If `of` is null, the stream yields raw words.
///
/// # Safety
///
/// `out` is null, or a handle followed by `BYTES` bytes. `of` is null or valid to read.
unsafe fn open<G: Generator, const BYTES: usize>(
    out: *mut Handle<dyn AnyStream>,
    CAddress { seed, stream, replication, replications }: CAddress,
    of: *const Erased,
    new: impl FnOnce(Address) -> Result<G, AddressError>,
) -> Result<(), Error> {
    fn put<S: AnyStream + 'static, const BYTES: usize>(
        mut arena: Arena,
        stream: S,
    ) -> Result<NonNull<dyn AnyStream>, Error> {
        const { assert!(size_of::<S>() + align_of::<S>() <= BYTES, "arng.h leaves too little room") };
        Ok(NonNull::from(arena.reserve()?.write(stream)))
    }

    let address = Address::new(seed).stream(stream).replication(replication);
    // SAFETY: the caller's promise. The stream lives in the same struct as its handle.
    unsafe {
        Handle::clear(out)?;
        let generator = new(address.of_replications(replications))?;
        let arena = Arena::new(out.add(1).cast(), BYTES)?;
        let stream = if of.is_null() {
            put::<_, BYTES>(arena, Words(Stream::new(generator, Raw)))?
        } else {
            let distribution = Erased::get(of)?.to_distribution()?;
            put::<_, BYTES>(arena, Samples(Stream::new(generator, distribution)))?
        };
        Handle::open(out, stream);
    }
    Ok(())
}

macro_rules! generators {
    ($($name:ident in $bytes:ident = $new:expr;)*) => {$(
        #[unsafe(no_mangle)]
        unsafe extern "C" fn $name(
            out: *mut Handle<dyn AnyStream>,
            address: CAddress,
            of: *const Erased,
        ) -> c_int {
            // SAFETY: the header's contract.
            status(|| unsafe { open::<_, $bytes>(out, address, of, $new) })
        }
    )*};
}

generators! {
    arng_philox in STREAM_BYTES = |address| Ok(Philox::new(address));
    arng_lehmer in STREAM_BYTES = Lehmer::new;
    arng_mrg32k3a in STREAM_BYTES = Mrg32k3a::new;
    arng_mt19937 in TWISTER_BYTES = Mt19937::new;
    arng_mt19937_64 in TWISTER_BYTES = |address| Ok(Mt19937_64::new(address));
}

#[unsafe(no_mangle)]
unsafe extern "C" fn arng_sample(stream: *mut Handle<dyn AnyStream>, out: *mut f64) -> c_int {
    // SAFETY: the header's contract.
    status(|| unsafe { store(out, || Handle::get(stream)?.sample()) })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn arng_fill(
    stream: *mut Handle<dyn AnyStream>,
    out: *mut f64,
    count: usize,
) -> c_int {
    // SAFETY: the header's contract. `fill` writes each element before it reads it.
    status(|| unsafe { Handle::get(stream)?.fill(array(out, count)?.as_mut()) })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn arng_fill_words(
    stream: *mut Handle<dyn AnyStream>,
    out: *mut u64,
    count: usize,
) -> c_int {
    // SAFETY: the header's contract. The elements are only written.
    status(|| unsafe { Handle::get(stream)?.fill_words(array(out, count)?.as_mut()) })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn arng_jump(stream: *mut Handle<dyn AnyStream>, count: u64) -> c_int {
    // SAFETY: the header's contract.
    status(|| Ok(unsafe { Handle::get(stream) }?.jump(count)?))
}

#[unsafe(no_mangle)]
unsafe extern "C" fn arng_seek(stream: *mut Handle<dyn AnyStream>, index: u64) -> c_int {
    // SAFETY: the header's contract.
    status(|| Ok(unsafe { Handle::get(stream) }?.seek(index)?))
}

#[unsafe(no_mangle)]
unsafe extern "C" fn arng_cache_open(
    out: *mut Handle<dyn AnyCache>,
    producer: *mut Handle<dyn AnyProducer>,
    stream: *const Handle<dyn AnyStream>,
    memory: *mut c_void,
    bytes: usize,
) -> c_int {
    // SAFETY: the header's contract, by which the memory outlasts the use of both ends.
    status(|| unsafe {
        if !producer.is_null() {
            Handle::clear(producer)?;
        }
        Handle::clear(out)?;
        let arena = Arena::new(memory.cast(), bytes)?;
        let ends = Handle::get_ref(stream)?.cache(arena, !producer.is_null())?;
        Handle::open(out, ends.cache);
        if let Some(object) = ends.producer {
            Handle::open(producer, object);
        }
        Ok(())
    })
}

#[cfg(not(target_os = "none"))]
#[unsafe(no_mangle)]
unsafe extern "C" fn arng_pool_cache(
    pool: *const arng::Pool,
    out: *mut Handle<dyn AnyCache>,
    stream: *const Handle<dyn AnyStream>,
) -> c_int {
    // SAFETY: the header's contract. The cache lives until its handle is closed.
    status(|| unsafe {
        Handle::clear(out)?;
        Handle::open(
            out,
            Handle::get_ref(stream)?
                .pool_cache(crate::memory::non_null(pool.cast_mut())?.as_ref())?,
        );
        Ok(())
    })
}
