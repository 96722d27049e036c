//! One Embassy task computes exponentials ahead, and another uses them.

#![no_std]
#![no_main]

use arng_core::{Float32, Philox, SmallCacheMemory, SmallProducer, Stream};
use embassy_executor::Spawner;
use embassy_futures::yield_now;
use static_cell::ConstStaticCell;

static MEMORY: ConstStaticCell<SmallCacheMemory<f32, 16>> =
    ConstStaticCell::new(SmallCacheMemory::new());

#[embassy_executor::task]
async fn produce(mut producer: SmallProducer<'static, Philox, Float32, 16>) {
    loop {
        producer.fill();
        yield_now().await;
    }
}

#[embassy_executor::main]
async fn main(spawner: Spawner) {
    let gap = Float32::exponential(2.0).expect("the mean is in range");
    let (mut gaps, producer) = MEMORY.take().split(Stream::new(Philox::new(12345), gap));
    spawner.must_spawn(produce(producer));

    for _ in 0..3 {
        yield_now().await;
        semihosting::println!("{}", gaps.sample());
    }
    semihosting::process::exit(0);
}
