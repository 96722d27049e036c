//! Exponentials in single precision, which need no double-precision routine.

#![cfg_attr(target_os = "none", no_std, no_main)]

use arng_core::{Float32, Philox, Stream};
use arng_firmware::{COUNT, Failure, Hash, SEED, entry, print, print_number};

entry!(run);

fn run() -> Result<(), Failure> {
    let mut gaps = Stream::new(Philox::new(SEED), Float32::exponential(2.0)?);

    let mut hash = Hash::default();
    for _ in 0..COUNT {
        hash.add(gaps.sample().to_bits().into());
    }
    print("philox f32 exponential(mean=2) ");
    print_number(hash.0);
    Ok(())
}
