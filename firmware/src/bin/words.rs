//! Lehmer words through a ring, which the main loop fills when it has time.

#![cfg_attr(target_os = "none", no_std, no_main)]

use arng_core::{Address, Lehmer, Raw, SmallCacheMemory, Stream};
use arng_firmware::{COUNT, Failure, Hash, SEED, entry, print, print_number};

entry!(run);

fn run() -> Result<(), Failure> {
    // The compiler opens the generator, so the image needs no code for that.
    let generator = const { Lehmer::const_new(Address::new(SEED)) }?;
    let mut memory = SmallCacheMemory::<_, 16>::new();
    let (mut cache, mut producer) = memory.split(Stream::new(generator, Raw));

    let mut hash = Hash::default();
    for index in 0..COUNT {
        // Half the time the loop is too busy to fill the ring, and the cache computes the word.
        if index % 16 < 8 {
            producer.fill();
        }
        hash.add(cache.try_sample()?.into());
    }
    print("lehmer raw ");
    print_number(hash.0);
    Ok(())
}
