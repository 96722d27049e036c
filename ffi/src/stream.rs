//! Implements `arng_stream`: any generator, either with a distribution or as raw words.

use core::ffi::{c_int, c_void};
use core::ptr::NonNull;

use arng_core::*;

use crate::cache::{self, AnyCache, AnyProducer, Ends};
use crate::distribution::{Erased, Transform};
use crate::memory::{Arena, Handle, array};
use crate::precision::{Out, Real, Source, export_draws};
use crate::single::Single;
use crate::status::{Error, status};

/// The bytes of storage that arng.h puts after the handle of an `arng_stream`.
const STREAM_BYTES: usize = 94 * 8;
/// The bytes of storage after the handle of an `arng_twister`.
const TWISTER_BYTES: usize = STREAM_BYTES + 312 * 8;

/// A [`Stream`] of any type. A stream of samples refuses the calls for words, and the reverse.
pub(crate) trait AnyStream: Source {
    fn jump(&mut self, count: u64) -> Result<(), Exhausted>;
    fn seek(&mut self, index: u64) -> Result<(), Exhausted>;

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

/// What a stream of samples draws from: a distribution in either precision.
pub(crate) trait Sampled<G>: Output<G, Item: Real> + Clone + 'static {
    /// Creates a cache of `stream` on the heap, with producers on `pool`.
    #[cfg(not(target_os = "none"))]
    fn pool_cache(
        stream: &Stream<G, Self>,
        pool: &arng::Pool,
    ) -> Result<NonNull<dyn AnyCache>, Error>;
}

impl<G: Generator, F: Transform> Sampled<G> for FromBlocks<F> {
    #[cfg(not(target_os = "none"))]
    fn pool_cache(
        stream: &Stream<G, Self>,
        pool: &arng::Pool,
    ) -> Result<NonNull<dyn AnyCache>, Error> {
        crate::pool::open(stream, pool)
    }
}

impl<G: Generator> Sampled<G> for Float32 {
    #[cfg(not(target_os = "none"))]
    fn pool_cache(
        stream: &Stream<G, Self>,
        pool: &arng::Pool,
    ) -> Result<NonNull<dyn AnyCache>, Error> {
        // These producers read nothing of the C program's, so closing need not wait for them.
        Ok(crate::pool::leak(pool.cache(stream.clone()), Default::default()))
    }
}

struct Samples<G, D>(Stream<G, D>);

impl<G: Generator, D: Output<G, Item: Real>> Source for Samples<G, D> {
    fn draw(&mut self, out: Out<'_>) -> Result<(), Error> {
        let drawn = match D::Item::unwrap(out)? {
            [only] => self.0.try_sample().map(|sample| *only = sample),
            many => self.0.try_fill(many),
        };
        Ok(drawn.map_err(Into::<Exhausted>::into)?)
    }
}

impl<G: Generator, D: Sampled<G>> AnyStream for Samples<G, D> {
    fn jump(&mut self, count: u64) -> Result<(), Exhausted> {
        self.0.jump(count).map_err(Into::into)
    }
    fn seek(&mut self, index: u64) -> Result<(), Exhausted> {
        self.0.seek(index).map_err(Into::into)
    }
    fn cache(&self, arena: Arena, with_producer: bool) -> Result<Ends, Error> {
        cache::open(&self.0, arena, with_producer)
    }
    #[cfg(not(target_os = "none"))]
    fn pool_cache(&self, pool: &arng::Pool) -> Result<NonNull<dyn AnyCache>, Error> {
        D::pool_cache(&self.0, pool)
    }
}

struct Words<G>(Stream<G, Raw>);

impl<G> Source for Words<G> {
    fn draw(&mut self, _: Out<'_>) -> Result<(), Error> {
        Err(wrong_kind())
    }
}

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
#[derive(Default)]
pub(crate) struct CAddress {
    pub(crate) seed: u64,
    pub(crate) stream: u32,
    pub(crate) replication: u32,
    pub(crate) replications: u32,
}

/// Moves `stream` into `arena`, which has `BYTES` bytes.
fn put<S: AnyStream + 'static, const BYTES: usize>(
    mut arena: Arena,
    stream: S,
) -> Result<NonNull<dyn AnyStream>, Error> {
    // The storage is aligned to 8 bytes.
    const { assert!(size_of::<S>() + align_of::<S>() <= BYTES + 8, "arng.h leaves too little room") };
    Ok(NonNull::from(arena.reserve()?.write(stream)))
}

/// Opens a generator with `new`, and then a stream of it with `finish`, in the storage after `out`.
///
/// # Safety
///
/// `out` is null, or a handle followed by `BYTES` bytes.
unsafe fn open<G: Generator, const BYTES: usize>(
    out: *mut Handle<dyn AnyStream>,
    CAddress { seed, stream, replication, replications }: CAddress,
    new: impl FnOnce(Address) -> Result<G, AddressError>,
    finish: impl FnOnce(Arena, G) -> Result<NonNull<dyn AnyStream>, Error>,
) -> Result<(), Error> {
    let address = Address::new(seed).stream(stream).replication(replication);
    // SAFETY: the caller's promise. The stream lives in the same struct as its handle.
    unsafe {
        Handle::clear(out)?;
        let generator = new(address.of_replications(replications))?;
        Handle::open(out, finish(Arena::new(out.add(1).cast(), BYTES)?, generator)?);
    }
    Ok(())
}

// Each precision has its own function, so that a program in single precision links no other.
macro_rules! generators {
    ($($double:ident, $single:ident in $bytes:ident = $new:expr;)*) => {$(
        #[unsafe(no_mangle)]
        unsafe extern "C" fn $double(
            out: *mut Handle<dyn AnyStream>,
            address: CAddress,
            of: *const Erased,
        ) -> c_int {
            // SAFETY: the header's contract.
            status(|| unsafe {
                open::<_, $bytes>(out, address, $new, |arena, generator| {
                    if of.is_null() {
                        return put::<_, $bytes>(arena, Words(Stream::new(generator, Raw)));
                    }
                    let distribution = Erased::get(of)?.to_distribution()?;
                    put::<_, $bytes>(arena, Samples(Stream::new(generator, distribution)))
                })
            })
        }

        #[unsafe(no_mangle)]
        unsafe extern "C" fn $single(
            out: *mut Handle<dyn AnyStream>,
            address: CAddress,
            of: *const Single,
        ) -> c_int {
            // SAFETY: the header's contract.
            status(|| unsafe {
                open::<_, $bytes>(out, address, $new, |arena, generator| {
                    put::<_, $bytes>(arena, Samples(Stream::new(generator, Single::get(of)?)))
                })
            })
        }
    )*};
}

generators! {
    arng_philox, arng_philox_f32 in STREAM_BYTES = |address| Ok(Philox::new(address));
    arng_ars, arng_ars_f32 in STREAM_BYTES = |address| Ok(Ars::new(address));
    arng_lehmer, arng_lehmer_f32 in STREAM_BYTES = Lehmer::new;
    arng_mrg32k3a, arng_mrg32k3a_f32 in STREAM_BYTES = Mrg32k3a::new;
    arng_mt19937, arng_mt19937_f32 in TWISTER_BYTES = Mt19937::new;
    arng_mt19937_64, arng_mt19937_64_f32 in TWISTER_BYTES = |address| Ok(Mt19937_64::new(address));
}

export_draws! {
    dyn AnyStream:
    arng_sample, arng_fill: f64;
    arng_sample_f32, arng_fill_f32: f32;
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
