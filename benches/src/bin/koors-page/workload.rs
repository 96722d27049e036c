//! The paper's workloads, and three ways to draw their samples.

use std::hint::black_box;
use std::sync::Arc;

use arng::*;
use arng_benches::seconds;
use rand::RngExt;

type AnyStream = Stream<Philox, Arc<dyn Distribution>>;

/// The samples in one run, as in the paper.
pub const SAMPLES: usize = 10_000_000;

/// The distribution of one stream.
#[derive(Clone, Copy)]
enum Kind {
    Uniform,
    Exponential,
    Normal,
    Poisson(f64),
}

/// A set of streams, which are sampled in turn.
pub struct Workload {
    pub name: &'static str,
    kinds: Vec<Kind>,
}

/// Returns the paper's seven workloads.
pub fn all() -> Vec<Workload> {
    let mix = [Kind::Exponential, Kind::Uniform, Kind::Normal, Kind::Normal];
    [
        ("uniform", vec![Kind::Uniform]),
        ("exponential", vec![Kind::Exponential]),
        ("normal", vec![Kind::Normal]),
        ("Poisson(1)", vec![Kind::Poisson(1.0)]),
        ("Poisson(5)", vec![Kind::Poisson(5.0)]),
        ("Mix 1", mix.to_vec()),
        ("Mix 2", mix.repeat(5)),
    ]
    .map(|(name, kinds)| Workload { name, kinds })
    .into()
}

/// Draws [`SAMPLES`] samples, one from each source in turn, and returns the seconds that this took.
#[inline(always)]
fn time_draws<S>(sources: &mut [S], mut sample: impl FnMut(&mut S) -> f64) -> f64 {
    seconds(|| {
        let mut bits = 0;
        for _ in 0..SAMPLES / sources.len() {
            for source in sources.iter_mut() {
                bits ^= sample(source).to_bits();
            }
        }
        black_box(bits);
    })
}

impl Workload {
    fn streams(&self) -> Result<Vec<AnyStream>, ParameterError> {
        let stream = |(index, kind): (u32, &Kind)| {
            let distribution: Arc<dyn Distribution> = match *kind {
                Kind::Uniform => Arc::new(Uniform::new(1.0, 2.0)?),
                Kind::Exponential => Arc::new(Exponential::with_mean(2.0)?),
                Kind::Normal => Arc::new(Normal::new(5.0, 1.0)?),
                Kind::Poisson(mean) => Arc::new(Poisson::new(mean)?),
            };
            Ok(Stream::new(Philox::new(Address::new(1).stream(index)), distribution))
        };
        (0..).zip(&self.kinds).map(stream).collect()
    }

    /// Times the paper's baseline: the same generator and algorithms, computing one sample per call.
    pub fn time_scalar(&self) -> Result<f64, ParameterError> {
        Ok(time_draws(&mut self.streams()?, Stream::sample))
    }

    /// Times `rand_distr` on the paper's generator, the Mersenne Twister. That is what a simulator
    /// in Rust would use without arng.
    pub fn time_rand_distr(&self) -> f64 {
        enum Peer {
            Uniform,
            Exponential,
            Normal,
            Poisson(rand_distr::Poisson<f64>),
        }
        let source = |(seed, kind): (u32, &Kind)| {
            let peer = match *kind {
                Kind::Uniform => Peer::Uniform,
                Kind::Exponential => Peer::Exponential,
                Kind::Normal => Peer::Normal,
                Kind::Poisson(mean) => {
                    Peer::Poisson(rand_distr::Poisson::new(mean).expect("a valid mean"))
                }
            };
            (rand_mt::Mt::new(seed), peer)
        };
        let mut sources: Vec<_> = (1..).zip(&self.kinds).map(source).collect();
        time_draws(&mut sources, |(rng, peer)| match peer {
            Peer::Uniform => 1.0 + rng.random::<f64>(),
            Peer::Exponential => 2.0 * rng.sample::<f64, _>(rand_distr::Exp1),
            Peer::Normal => 5.0 + rng.sample::<f64, _>(rand_distr::StandardNormal),
            Peer::Poisson(poisson) => rng.sample(*poisson),
        })
    }

    /// Times drawing through caches on `pool`. As in the paper, the time includes the filling of
    /// the first blocks.
    pub fn time_cached(
        &self,
        pool: &Pool,
        options: CacheOptions,
    ) -> Result<f64, Box<dyn std::error::Error>> {
        let caches = self.streams()?.into_iter().map(|stream| pool.cache_with(stream, options));
        Ok(time_draws(&mut caches.collect::<Result<Vec<_>, _>>()?, Cache::sample))
    }
}
