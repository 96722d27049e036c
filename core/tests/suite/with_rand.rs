//! arng's distributions on `rand`'s generators, and `rand`'s code on arng's words.

use arng_core::rand_core::TryRng;
use arng_core::*;
use rand::prelude::*;

use crate::catalogue::{bits, draw, everything, singles};

#[test]
fn rands_trait_gives_a_streams_samples() {
    for (name, distribution) in everything() {
        let mut rng = Philox::new(5);
        let samples: Vec<f64> = (0..2000).map(|_| rng.sample(&*distribution)).collect();
        assert!(
            bits(&samples) == bits(&draw(GeneratorKind::Philox, 5, distribution, 2000)),
            "{name}"
        );
    }
    for (name, distribution) in singles() {
        let samples: Vec<f32> = Philox::new(5).sample_iter(distribution).take(2000).collect();
        assert!(samples == draw(GeneratorKind::Philox, 5, distribution, 2000), "{name}");
    }
}

#[test]
fn a_cache_or_buffer_of_words_gives_its_generators_values() {
    fn values<R: TryRng>(rng: &mut R) -> Vec<u64> {
        let mut values = Vec::new();
        for _ in 0..500 {
            let mut bytes = [0; 11];
            rng.try_fill_bytes(&mut bytes).unwrap();
            values.extend(bytes.map(u64::from));
            values.extend([rng.try_next_u32().unwrap().into(), rng.try_next_u64().unwrap()]);
        }
        values
    }
    for &kind in GeneratorKind::ALL {
        let stream = Stream::new(kind.open(5).unwrap(), Raw);
        let expected = values(&mut kind.open(5).unwrap());
        let mut memory = CacheMemory::<_, 0, 1>::new([0; 100]);
        let (mut cache, []) = memory.split(stream.clone()).unwrap();
        assert!(
            values(&mut cache) == expected && values(&mut stream.buffered()) == expected,
            "{kind}"
        );
    }
}

/// `rand`'s prelude gives a method `sample` to every generator and iterator.
#[test]
fn rands_prelude_hides_no_method() {
    let mut words = Stream::new(Philox::new(1), Raw);
    let mut memory = CacheMemory::<_, 0, 1>::new([0; 100]);
    let (mut cache, []) = memory.split(words.clone()).unwrap();
    let mut buffered = words.clone().buffered();
    assert_eq!([cache.sample(), buffered.sample()], [words.sample(); 2]);
    let mut deck = [1, 2, 3, 4, 5, 6, 7, 8];
    deck.shuffle(&mut cache);
    assert!(!deck.is_sorted());
}
