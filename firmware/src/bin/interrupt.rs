//! Exponentials in a `static` cache, filled from a timer interrupt and drained by the main loop.

#![no_std]
#![no_main]

use core::cell::Cell;

use arng_core::{CacheMemory, Exponential, Lehmer, Producer, Stream};
use arng_firmware::{COUNT, Failure, Hash, SEED, entry, print, print_number};
use cortex_m::interrupt::{self, Mutex};
use cortex_m::peripheral::syst::SystClkSource;
use cortex_m_rt::exception;

/// One production line of two blocks, plus the consumer's own block, of 8 samples each.
type Memory = CacheMemory<[f64; 3 * 8], 1, 2>;
type Filler = Producer<'static, Lehmer, Exponential>;

/// Carries the producer from the main loop to the interrupt, once.
static HANDOVER: Mutex<Cell<Option<Filler>>> = Mutex::new(Cell::new(None));

#[exception]
fn SysTick() {
    static mut PRODUCER: Option<Filler> = None;

    match PRODUCER {
        Some(producer) => _ = producer.fill(),
        None => *PRODUCER = interrupt::free(|section| HANDOVER.borrow(section).take()),
    }
}

entry!(run);

fn run() -> Result<(), Failure> {
    let memory = cortex_m::singleton!(: Memory = CacheMemory::new([0.0; _]));
    let stream = Stream::new(Lehmer::new(SEED)?, Exponential::with_mean(2.0)?);
    let (mut cache, [producer]) = memory.ok_or(Failure("memory in use"))?.split(stream)?;
    interrupt::free(|section| HANDOVER.borrow(section).set(Some(producer)));

    let mut timer = cortex_m::Peripherals::take().ok_or(Failure("timer in use"))?.SYST;
    timer.set_clock_source(SystClkSource::Core);
    timer.set_reload(100_000);
    timer.clear_current();
    timer.enable_interrupt();
    timer.enable_counter();

    let mut hash = Hash::default();
    for index in 0..COUNT {
        // At first the loop is slow, and finds its blocks ready. Then it outruns the timer, and the
        // cache computes what is missing. The samples are the same either way.
        if index < COUNT / 2 {
            cortex_m::asm::wfi();
        }
        hash.add(cache.try_sample()?.to_bits());
    }
    timer.disable_counter();

    print("lehmer exponential(mean=2) ");
    print_number(hash.0);
    print("# produced ");
    print_number(cache.counters().produced);
    print("# computed ");
    print_number(cache.counters().computed);
    Ok(())
}
