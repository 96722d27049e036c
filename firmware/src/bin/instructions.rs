//! Counts the instructions that a sample takes, beside `rand_distr` on `SmallRng`, and the most
//! that one call of a producer's `fill` takes.
//!
//! Under QEMU's `-icount`, the SysTick timer advances with the instructions executed. A loop of known
//! length gives the rate.

#![no_std]
#![no_main]

use core::hint::black_box;

use arng_core::*;
use arng_firmware::{Failure, SEED, entry, print, print_number};
use cortex_m::peripheral::{SYST, syst::SystClkSource};
use rand::{RngExt, SeedableRng, rngs::SmallRng};

/// The samples in each block. A block must take less than one turn of the 24-bit timer.
const BLOCK: usize = 64;
const BLOCKS: u64 = 32;
const TIMER_MASK: u32 = (1 << 24) - 1;

entry!(run);

/// Returns the ticks that `work` takes.
#[inline(never)]
fn ticks(work: &mut dyn FnMut()) -> u64 {
    let start = SYST::get_current();
    work();
    (start.wrapping_sub(SYST::get_current()) & TIMER_MASK).into()
}

struct Counter {
    ticks_per_million: u64,
}

impl Counter {
    #[allow(unsafe_code)]
    fn calibrate() -> Self {
        // SAFETY: the loop changes only its own register and the flags.
        let mut two_million = || unsafe {
            core::arch::asm!("2:", "subs {0}, #1", "bne 2b", inout(reg) 1_000_000 => _, options(nomem, nostack));
        };
        Self { ticks_per_million: ticks(&mut two_million) / 2 }
    }

    fn report(&self, name: &str, ticks: u64, calls: u64) {
        print(name);
        print("|");
        print_number((ticks * 2_000_000 / self.ticks_per_million / calls).div_ceil(2));
    }

    fn blocks<T: Copy + Default>(&self, name: &str, mut fill: impl FnMut(&mut [T])) {
        let mut block = [T::default(); BLOCK];
        let total = (0..BLOCKS).map(|_| ticks(&mut || fill(black_box(&mut block)))).sum();
        self.report(name, total, BLOCKS * BLOCK as u64);
    }

    #[inline(never)]
    fn arng<G: Generator, D: Output<G>>(&self, name: &str, generator: G, of: D) {
        let mut stream = black_box(Stream::new(generator, of));
        self.blocks(name, |block| _ = stream.try_fill(block));
    }

    #[inline(never)]
    fn buffered<G: Generator, D: Output<G>>(&self, name: &str, generator: G, of: D) {
        let mut stream = Stream::new(generator, of).buffered();
        self.blocks(name, |block| {
            block.fill_with(|| black_box(&mut stream).try_sample().unwrap_or_default())
        });
    }

    #[inline(never)]
    fn peer<T: Copy + Default>(&self, name: &str, of: impl rand_distr::Distribution<T>) {
        let (mut rng, of) = black_box((SmallRng::seed_from_u64(SEED), of));
        self.blocks(name, |block| block.fill_with(|| rng.sample(&of)));
    }

    /// Reports the longest of many calls of `fill`. The consumer sometimes overtakes the producer,
    /// which must then jump.
    fn longest(&self, name: &str, mut fill: impl FnMut(), mut draw: impl FnMut()) {
        let mut longest = 0;
        for round in 0..1000 {
            longest = longest.max(ticks(&mut fill));
            (0..round % 29).for_each(|_| draw());
        }
        self.report(name, longest, 1);
    }

    #[inline(never)]
    fn fills<D: Output<Philox> + Clone>(&self, names: [&str; 2], of: D) -> Result<(), Failure> {
        let stream = Stream::new(Philox::new(SEED), of);
        let mut memory = CacheMemory::<_, 1, 2>::new([D::Item::default(); 3 * 8]);
        let (mut cache, [mut producer]) = memory.split(stream.clone())?;
        self.longest(names[0], || _ = producer.fill(), || _ = cache.sample());
        let mut memory = SmallCacheMemory::<_, 16>::new();
        let (mut cache, mut producer) = memory.split(stream);
        self.longest(names[1], || _ = producer.fill(), || _ = cache.sample());
        Ok(())
    }
}

fn run() -> Result<(), Failure> {
    let mut timer = cortex_m::Peripherals::take().ok_or(Failure("timer in use"))?.SYST;
    timer.set_clock_source(SystClkSource::Core);
    timer.set_reload(TIMER_MASK);
    timer.clear_current();
    timer.enable_counter();
    let count = Counter::calibrate();
    let (philox, lehmer) = (|| Philox::new(SEED), || Lehmer::new(SEED));

    let exponential = Float32::exponential(2.0)?;
    count.arng("f32 exponential, Philox", philox(), exponential);
    count.buffered("f32 exponential, Philox, buffered", philox(), exponential);
    count.arng("f32 exponential, Lehmer", lehmer()?, exponential);
    count.arng("f32 exponential, ARS", Ars::new(SEED), exponential);
    count.peer(
        "f32 exponential, `rand_distr`",
        rand_distr::Exp::new(0.5f32).or(Err(Failure("rate")))?,
    );
    count.arng("f32 normal, Philox", philox(), Float32::normal(1.0, 2.0)?);
    count.peer(
        "f32 normal, `rand_distr`",
        rand_distr::Normal::new(1.0f32, 2.0).or(Err(Failure("sd")))?,
    );
    let double = Exponential::with_mean(2.0)?;
    count.arng("f64 exponential, Philox", philox(), double);
    count.arng("f64 exponential, Philox, ziggurat", philox(), double.ziggurat());
    count.peer(
        "f64 exponential, `rand_distr`",
        rand_distr::Exp::new(0.5f64).or(Err(Failure("rate")))?,
    );

    count.fills(
        ["Longest `fill`, 8 f32 exponentials", "Longest small `fill`, f32 exponential"],
        exponential,
    )?;
    count.fills(
        ["Longest `fill`, 8 f64 exponentials", "Longest small `fill`, f64 exponential"],
        double,
    )?;
    count.fills(
        ["Longest `fill`, 8 f32 gammas", "Longest small `fill`, f32 gamma"],
        Float32::gamma(2.5, 1.0)?,
    )
}
