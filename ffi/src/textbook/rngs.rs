//! Implements rngs.h and rng.h: one global [`Rngs`], with the textbook's conventions for seeds.
//!
//! Prompts and input go through C's stdio, because the C program uses the same buffers.
//!
//! # A program's own generator
//!
//! A program may keep its own rngs.c, and take only the variates from arng. Its definitions then
//! replace the ones here, and the variates must draw from its `Random`. That file may have been
//! compiled as C or as C++, so a variate's draw takes this path, and ends at the first function
//! that the program has replaced:
//!
//! ```text
//!   variate ──▶ C++'s Random ──▶ C's Random ──▶ RNGS
//! ```
//!
//! Once the program has seeded or selected one of arng's streams, the variates draw from `RNGS`
//! directly. That is faster, and it means that no seed is ignored.

use std::ffi::{CStr, c_int, c_long};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::SystemTime;

use arng_core::LehmerFamily;
use arng_core::rngs::Rngs;

use super::exit_with;

const MODULUS: u64 = LehmerFamily::STANDARD.modulus() as u64;

static mut RNGS: Rngs = Rngs::new();
/// Whether the program has seeded or selected a stream of `RNGS`.
static IS_CONFIGURED: AtomicBool = AtomicBool::new(false);

/// Calls `call` with the global generator.
fn with_rngs<R>(call: impl FnOnce(&mut Rngs) -> R) -> R {
    let rngs = &raw mut RNGS;
    // SAFETY: the header allows one thread at a time, and no `call` re-enters this function.
    call(unsafe { &mut *rngs })
}

/// Calls `call` to seed or select a stream of the global generator, which the variates then use.
fn configure<R>(call: impl FnOnce(&mut Rngs) -> R) -> R {
    IS_CONFIGURED.store(true, Relaxed);
    with_rngs(call)
}

/// Returns the next uniform for a variate.
#[inline(always)]
pub(super) fn next_uniform() -> f64 {
    if IS_CONFIGURED.load(Relaxed) { with_rngs(Rngs::random) } else { linked_random() }
}

#[cold]
#[inline(never)]
fn linked_random() -> f64 {
    as_linked!(cxx::Random: fn() -> f64)()
}

/// Gives the function that the linker chose for an exported name, which may be the program's own. A
/// plain call would be bound to the definition in this crate.
macro_rules! as_linked {
    ($function:path: fn($($type:ty),*) $(-> $result:ty)?) => {{
        static ADDRESS: extern "C" fn($($type),*) $(-> $result)? = $function;
        // SAFETY: a static is valid to read.
        unsafe { (&raw const ADDRESS).read_volatile() }
    }};
}
use as_linked;

/// The same functions under C++'s names. Each calls the C function as linked, so that a program has
/// one generator.
mod cxx {
    use std::ffi::{c_int, c_long};

    macro_rules! forward {
        ($($symbol:literal = $name:ident($($parameter:ident: $type:ty)?) $(-> $result:ty)?;)*) => {$(
            #[unsafe(export_name = $symbol)]
            pub(super) extern "C" fn $name($($parameter: $type)?) $(-> $result)? {
                super::as_linked!(super::$name: fn($($type)?) $(-> $result)?)($($parameter)?)
            }
        )*};
    }

    forward! {
        "_Z6Randomv" = Random() -> f64;
        "_Z10PlantSeedsl" = PlantSeeds(seed: c_long);
        "_Z7PutSeedl" = PutSeed(seed: c_long);
        "_Z7GetSeedPl" = GetSeed(out: Option<&mut std::mem::MaybeUninit<c_long>>);
        "_Z12SelectStreami" = SelectStream(index: c_int);
        "_Z10TestRandomv" = TestRandom();
    }
}

/// Prints `text` through C's standard output, and flushes it.
fn print(text: &CStr) {
    // SAFETY: the format matches its argument, and a null stream means all of them.
    unsafe {
        libc::printf(c"%s".as_ptr(), text.as_ptr());
        libc::fflush(std::ptr::null_mut());
    }
}

/// Returns the state for an argument of `PutSeed` or `PlantSeeds`. A negative argument takes the
/// state from the clock, and a multiple of the modulus prompts for it.
fn state_for(seed: c_long) -> u32 {
    let number = u64::try_from(seed)
        .unwrap_or_else(|_| SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs());
    match number % MODULUS {
        0 => prompt_for_seed(),
        state => state as u32,
    }
}

/// Prompts on the console until it reads a valid seed.
fn prompt_for_seed() -> u32 {
    loop {
        print(c"\nSeed, from 1 to 2147483646: ");
        let mut word = [0u8; 64];
        // SAFETY: the format leaves room in `word` for the terminator.
        if unsafe { libc::scanf(c"%63s".as_ptr(), word.as_mut_ptr()) } != 1 {
            exit_with(
                "standard input ended before a seed was given; type one, or pass a positive seed",
            );
        }
        let text = CStr::from_bytes_until_nul(&word).ok().and_then(|text| text.to_str().ok());
        match text.and_then(|text| text.parse().ok()) {
            Some(seed @ 1..MODULUS) => return seed as u32,
            _ => print(c"\nThat is not a whole number in this range.\n"),
        }
    }
}

#[unsafe(no_mangle)]
extern "C" fn Random() -> f64 {
    with_rngs(Rngs::random)
}

#[unsafe(no_mangle)]
extern "C" fn PlantSeeds(seed: c_long) {
    let state = state_for(seed);
    configure(|rngs| rngs.plant_seeds(state)).unwrap_or_else(|error| exit_with(error));
}

#[unsafe(no_mangle)]
extern "C" fn PutSeed(seed: c_long) {
    let state = state_for(seed);
    configure(|rngs| rngs.put_seed(state)).unwrap_or_else(|error| exit_with(error));
}

#[unsafe(no_mangle)]
extern "C" fn GetSeed(out: Option<&mut std::mem::MaybeUninit<c_long>>) {
    let Some(out) = out else {
        exit_with("GetSeed was given a null pointer; pass the address of a long");
    };
    out.write(with_rngs(|rngs| rngs.seed()) as c_long);
}

#[unsafe(no_mangle)]
extern "C" fn SelectStream(index: c_int) {
    configure(|rngs| {
        rngs.select_stream(index as u8);
    });
}

#[unsafe(no_mangle)]
extern "C" fn TestRandom() {
    let is_correct = with_rngs(|rngs| {
        let seeded = rngs.select_stream(0).put_seed(1).is_ok();
        for _ in 0..10_000 {
            rngs.random();
        }
        let stepped = seeded && rngs.seed() == 399_268_537;
        let planted = rngs.select_stream(1).plant_seeds(1).is_ok() && rngs.seed() == 22_925;
        stepped && planted
    });
    print(if is_correct {
        c"\nrngs is correct: it gives the published check values.\n\n"
    } else {
        c"\nERROR: rngs misses the published check values; please report this.\n\n"
    });
}

#[unsafe(no_mangle)]
extern "C" fn arng_rngs_overrun() -> c_int {
    with_rngs(|rngs| rngs.overrun()).map_or(-1, c_int::from)
}
