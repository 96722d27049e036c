//! Implements rngs.h and rvgs.h: one global [`Rngs`], with the textbook library's conventions for
//! seeds and errors.
//!
//! Prompts and input go through C's stdio, because the C program uses the same buffers.

#![allow(non_snake_case)]

use std::ffi::{CStr, c_int, c_long};
use std::fmt::Display;
use std::io::Write;
use std::time::SystemTime;

use arng_core::LehmerFamily;
use arng_core::rngs::Rngs;

const MODULUS: u64 = LehmerFamily::STANDARD.modulus() as u64;

static mut RNGS: Rngs = Rngs::new();

/// Calls `call` with the global generator.
fn with_rngs<R>(call: impl FnOnce(&mut Rngs) -> R) -> R {
    let rngs = &raw mut RNGS;
    // SAFETY: the header allows one thread at a time, and no `call` re-enters this function.
    call(unsafe { &mut *rngs })
}

/// Prints `cause` and exits with status 2, because the textbook's functions cannot return an error.
fn exit_with(cause: impl Display) -> ! {
    let _ = writeln!(std::io::stderr(), "arng: {cause}");
    std::process::exit(2)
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
    with_rngs(|rngs| rngs.plant_seeds(state)).unwrap_or_else(|error| exit_with(error));
}

#[unsafe(no_mangle)]
extern "C" fn PutSeed(seed: c_long) {
    let state = state_for(seed);
    with_rngs(|rngs| rngs.put_seed(state)).unwrap_or_else(|error| exit_with(error));
}

#[unsafe(no_mangle)]
unsafe extern "C" fn GetSeed(out: *mut c_long) {
    if out.is_null() {
        exit_with("GetSeed was given a null pointer; pass the address of a long");
    }
    // SAFETY: the header's contract.
    unsafe { out.write(with_rngs(|rngs| rngs.seed()) as c_long) };
}

#[unsafe(no_mangle)]
extern "C" fn SelectStream(index: c_int) {
    with_rngs(|rngs| {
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

macro_rules! variates {
    ($($name:ident = $method:ident($($parameter:ident: $type:ty),*) $(or $fail:ident)? -> $result:ty;)*) => {$(
        #[unsafe(no_mangle)]
        extern "C" fn $name($($parameter: $type),*) -> $result {
            with_rngs(|rngs| rngs.$method($($parameter as _),*))
                $(.unwrap_or_else(|error| $fail(error)))? as $result
        }
    )*};
}

variates! {
    Bernoulli = bernoulli(p: f64) -> c_long;
    Binomial = binomial(n: c_long, p: f64) -> c_long;
    Equilikely = equilikely(a: c_long, b: c_long) -> c_long;
    Geometric = geometric(p: f64) or exit_with -> c_long;
    Pascal = pascal(n: c_long, p: f64) or exit_with -> c_long;
    Poisson = poisson(mean: f64) or exit_with -> c_long;
    Uniform = uniform(a: f64, b: f64) -> f64;
    Exponential = exponential(mean: f64) -> f64;
    Erlang = erlang(n: c_long, b: f64) -> f64;
    Normal = normal(mean: f64, sd: f64) -> f64;
    Lognormal = lognormal(a: f64, b: f64) -> f64;
    Chisquare = chisquare(n: c_long) -> f64;
    Student = student(n: c_long) -> f64;
}
