//! The functions that NumPy calls for random bits. `arng/_bit_generator.py` has the class itself.
//!
//! NumPy asks for one *output* of 64 bits at a time, through a pointer. The outputs are computed in
//! blocks by the vector kernels, so a call only reads the next one from a buffer.
//!
//! # Invariant
//!
//! NumPy calls without the GIL, but holds the bit generator's `lock`. The Python class takes the same
//! lock around every method of [`Bits`], so only one thread uses a [`Buffer`] at a time.

#![allow(unsafe_code, reason = "this is the boundary with NumPy's C interface")]

use std::cell::UnsafeCell;
use std::convert::Infallible;
use std::ffi::c_void;

use arng::{
    Address, Ars, Generator, GeneratorKind, Mt19937, Mt19937_64, Philox, Raw, Simd, Stream,
};
use pyo3::prelude::*;
use pyo3::types::PyCapsule;

use crate::arguments::{self, Whole};
use crate::errors::bad_input;

/// The number of outputs in a block.
const BLOCK: usize = 1024;

/// A generator whose words have 32 or 64 uniform bits.
trait Outputs: Send {
    fn fill(&mut self, out: &mut [u64]);
    fn seek(&mut self, position: u64);
}

impl<G: Generator<Error = Infallible, Word: bytemuck::Pod>> Outputs for Stream<G, Raw> {
    fn fill(&mut self, out: &mut [u64]) {
        Stream::fill(self, bytemuck::cast_slice_mut(out));
        // The first of two words is the low half.
        if cfg!(target_endian = "big") && size_of::<G::Word>() == 4 {
            out.iter_mut().for_each(|output| *output = output.rotate_left(32));
        }
    }

    fn seek(&mut self, position: u64) {
        let mut generator = self.generator().clone();
        let Ok(()) = generator.seek(u128::from(position) * (8 / size_of::<G::Word>()) as u128);
        *self = Stream::new(generator, Raw).with_simd(simd());
    }
}

/// Returns the instruction set of the kernels. Before Ice Lake, which added VBMI, AVX-512 lowers the
/// clock. That costs NumPy's scalar code between two blocks more than the kernel gains.
fn simd() -> Simd {
    #[cfg(target_arch = "x86_64")]
    if !is_x86_feature_detected!("avx512vbmi")
        && let Some(avx2) = Simd::available().find(|simd| simd.name() == "avx2")
    {
        return avx2;
    }
    Simd::best()
}

fn open(generator: GeneratorKind, address: Address) -> PyResult<Box<dyn Outputs>> {
    Ok(match generator {
        GeneratorKind::Philox => Box::new(Stream::new(Philox::new(address), Raw)),
        GeneratorKind::Ars => Box::new(Stream::new(Ars::new(address), Raw)),
        GeneratorKind::Mt19937 => {
            Box::new(Stream::new(Mt19937::new(address).map_err(bad_input)?, Raw))
        }
        GeneratorKind::Mt19937_64 => Box::new(Stream::new(Mt19937_64::new(address), Raw)),
        _ => {
            return Err(bad_input(format_args!(
                "NumPy needs words of 32 uniform bits, which {generator} does not give; \
                 use philox, ars, mt19937 or mt19937-64, or draw from an `arng.Stream`"
            )));
        }
    })
}

/// The alignment keeps the kernels' stores within cache lines.
#[repr(C, align(64))]
struct Buffer {
    /// The unread outputs are those from `next` on.
    block: [u64; BLOCK],
    next: usize,
    /// The position of `outputs`, which is just after the block.
    end: u64,
    /// The high half of an output whose low half NumPy has taken.
    spare: Option<u32>,
    outputs: Box<dyn Outputs>,
}

impl Buffer {
    #[inline(always)]
    fn next(&mut self) -> u64 {
        match self.block.get(self.next) {
            Some(&output) => {
                self.next += 1;
                output
            }
            None => self.refill(),
        }
    }

    /// Computes a block, and takes its first output. With C's convention it cannot unwind, and so can be
    /// a tail call.
    #[cold]
    #[inline(never)]
    extern "C" fn refill(&mut self) -> u64 {
        self.outputs.fill(&mut self.block);
        self.end = self.end.wrapping_add(BLOCK as u64);
        self.next = 1;
        self.block[0]
    }
}

/// NumPy's `bitgen_t`, from `numpy/random/bitgen.h`.
#[repr(C)]
struct Interface {
    state: *mut c_void,
    next_uint64: extern "C" fn(&mut Buffer) -> u64,
    next_uint32: extern "C" fn(&mut Buffer) -> u32,
    next_double: extern "C" fn(&mut Buffer) -> f64,
    next_raw: extern "C" fn(&mut Buffer) -> u64,
}

extern "C" fn next_uint64(buffer: &mut Buffer) -> u64 {
    buffer.next()
}

extern "C" fn next_uint32(buffer: &mut Buffer) -> u32 {
    buffer.spare.take().unwrap_or_else(|| {
        let output = buffer.next();
        buffer.spare = Some((output >> 32) as u32);
        output as u32
    })
}

extern "C" fn next_double(buffer: &mut Buffer) -> f64 {
    // As a tail call, the rare path spares the common one a stack frame.
    #[cold]
    #[inline(never)]
    extern "C" fn after_refill(buffer: &mut Buffer) -> f64 {
        uniform(buffer.refill())
    }

    if buffer.next < BLOCK { uniform(buffer.next()) } else { after_refill(buffer) }
}

/// Applies the 64-bit rule of docs/streams.md, so that the values are arng's uniforms.
fn uniform(output: u64) -> f64 {
    // The first term is from 1 to 2, and the difference is exact.
    f64::from_bits(output >> 12 | 1f64.to_bits()) - (1.0 - f64::EPSILON / 2.0)
}

/// Owns the memory that NumPy points to. It must outlive every capsule that it is connected to.
#[pyclass(frozen, module = "arng._native")]
pub struct Bits(Box<UnsafeCell<Buffer>>);

// SAFETY: See the module's invariant.
unsafe impl Sync for Bits {}

impl Bits {
    fn with_buffer<T>(&self, action: impl FnOnce(&mut Buffer) -> T) -> T {
        // SAFETY: The caller holds the lock, by the module's invariant, and no action runs Python code.
        action(unsafe { &mut *self.0.get() })
    }
}

/// The generator's name, the seed, the stream and the replication.
type Location = (&'static str, u64, u32, u32);

#[pymethods]
impl Bits {
    #[new]
    fn new() -> Self {
        let outputs = Box::new(Stream::new(Philox::new(0), Raw));
        let buffer = Buffer { block: [0; BLOCK], next: BLOCK, end: 0, spare: None, outputs };
        Self(Box::new(UnsafeCell::new(buffer)))
    }

    /// Makes the `capsule` of a `numpy.random.BitGenerator` draw from this.
    fn connect(&self, capsule: &Bound<'_, PyCapsule>) -> PyResult<()> {
        let state = self.0.get().cast();
        let interface =
            Interface { state, next_uint64, next_uint32, next_double, next_raw: next_uint64 };
        let target = capsule.pointer_checked(Some(c"BitGenerator"))?;
        // SAFETY: A capsule of this name points to a `bitgen_t`, which its owner is to fill in.
        unsafe { target.cast().write(interface) };
        Ok(())
    }

    /// Moves to the start of another stream, and returns the arguments as plain values.
    fn open(
        &self,
        generator: &str,
        seed: Whole,
        stream: Whole,
        replication: Whole,
        hash_seed: bool,
    ) -> PyResult<Location> {
        let generator = arguments::generator(generator)?;
        let seed = seed.get("seed")?;
        let seed = if hash_seed { generator.hash_seed(seed) } else { seed };
        let stream = stream.get("stream")?;
        let replication = replication.get("replication")?;
        let outputs = open(generator, Address::new(seed).stream(stream).replication(replication))?;
        self.with_buffer(|buffer| buffer.outputs = outputs);
        self.seek(0, None);
        Ok((generator.name(), seed, stream, replication))
    }

    /// Returns the number of outputs that have been taken, and the spare half of the last.
    fn tell(&self) -> (u64, Option<u32>) {
        self.with_buffer(|buffer| {
            (buffer.end.wrapping_sub((BLOCK - buffer.next) as u64), buffer.spare)
        })
    }

    /// Moves to a result of `tell`.
    fn seek(&self, position: u64, spare: Option<u32>) {
        self.with_buffer(|buffer| {
            buffer.outputs.seek(position);
            buffer.end = position;
            buffer.next = BLOCK;
            buffer.spare = spare;
        });
    }
}
