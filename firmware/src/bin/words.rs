//! Lehmer words through a ring, which the main loop fills when it has time.

#![cfg_attr(target_os = "none", no_std, no_main)]

use arng_core::{CacheMemory, Lehmer, Raw, Stream};
use arng_firmware::{COUNT, Failure, Hash, SEED, entry, print, print_number};

entry!(run);

fn run() -> Result<(), Failure> {
    // One production line of two blocks, plus the consumer's own block, of 8 words each.
    let mut memory = CacheMemory::<_, 1, 2>::new([0; 3 * 8]);
    let (mut cache, [mut producer]) = memory.split(Stream::new(Lehmer::new(SEED)?, Raw))?;

    let mut hash = Hash::default();
    for _ in 0..COUNT {
        producer.fill();
        hash.add(cache.try_sample()?.into());
    }
    print("lehmer raw ");
    print_number(hash.0);
    Ok(())
}
