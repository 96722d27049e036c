//! Times the bare `Stream::sample` on Philox: `bare uniform|exponential|normal`.
//!
//! scripts/benchmark builds this against the present `arng-core` and against the first release's. It
//! reads a number of rounds from each line of its input, and answers with the seconds that they took.

use std::error::Error;
use std::hint::black_box;
use std::io::stdin;
use std::time::Instant;

use arng_core::{Distribution, Exponential, Normal, Philox, Stream, Uniform};

fn serve(distribution: impl Distribution) -> Result<(), Box<dyn Error>> {
    let mut stream = Stream::new(Philox::new(1), distribution);
    let mut block = [0.0; 4096];
    for line in stdin().lines() {
        let rounds: u64 = line?.parse()?;
        let start = Instant::now();
        for _ in 0..rounds {
            black_box(&mut block).fill_with(|| black_box(&mut stream).sample());
        }
        println!("{}", start.elapsed().as_secs_f64());
    }
    Ok(())
}

fn main() -> Result<(), Box<dyn Error>> {
    match std::env::args().nth(1).as_deref() {
        Some("uniform") => serve(Uniform::STANDARD),
        Some("exponential") => serve(Exponential::with_mean(2.0)?),
        Some("normal") => serve(Normal::new(1.0, 2.0)?),
        _ => Err("name a distribution: uniform, exponential or normal".into()),
    }
}
