//! One of each distribution, and of each method within a distribution.

use std::sync::Arc;

use arng_core::*;

pub type Shared = Arc<dyn Distribution>;

pub fn shared<E: std::fmt::Debug>(made: Result<impl Distribution + 'static, E>) -> Shared {
    Arc::new(made.unwrap())
}

pub fn catalogue() -> Vec<(&'static str, Shared)> {
    let squares = |count: i32| (0..count).map(|i| f64::from(i * i));
    vec![
        ("constant(value=3)", shared(Constant::new(3.0))),
        ("uniform(min=0, max=1)", shared(Uniform::new(0.0, 1.0))),
        ("uniform(min=1, max=2)", shared(Uniform::new(1.0, 2.0))),
        ("exponential(mean=2)", shared(Exponential::with_mean(2.0))),
        ("exponential(rate=0.9)", shared(Exponential::with_rate(0.9))),
        ("normal(mean=0, sd=1)", shared(Normal::new(0.0, 1.0))),
        ("lognormal(mu=0.5, sigma=0.25)", shared(Lognormal::new(0.5, 0.25))),
        ("lognormal(mean=0.64, sd=1)", shared(Lognormal::with_mean(0.64, 1.0))),
        ("weibull(shape=1.5, scale=3)", shared(Weibull::new(1.5, 3.0))),
        ("pareto(shape=2.5, scale=1)", shared(Pareto::new(2.5, 1.0))),
        ("triangular(min=0, mode=1, max=4)", shared(Triangular::new(0.0, 1.0, 4.0))),
        ("erlang(k=5, mean=1.5)", shared(Gamma::erlang(5, 1.5))),
        ("gamma(shape=2.5, scale=1)", shared(Gamma::new(2.5, 1.0))),
        ("gamma(shape=0.05, scale=1)", shared(Gamma::new(0.05, 1.0))),
        ("gamma(shape=1000, scale=1000)", shared(Gamma::new(1000.0, 1000.0))),
        ("beta(alpha=2, beta=5)", shared(Beta::new(2.0, 5.0))),
        ("beta(alpha=0.5, beta=3)", shared(Beta::new(0.5, 3.0))),
        ("hyperexponential(mean=2, scv=4)", shared(Hyperexponential::new(2.0, 4.0))),
        ("integer(min=-3, max=8)", shared(Integer::new(-3, 8))),
        ("integer(min=0, max=1e15)", shared(Integer::new(0, 1_000_000_000_000_000))),
        ("bernoulli(p=0.3)", shared(Bernoulli::new(0.3))),
        ("geometric(p=0.1)", shared(Geometric::new(0.1))),
        ("binomial(n=20, p=0.3)", shared(Binomial::new(20, 0.3))),
        ("binomial(n=100, p=0.9)", shared(Binomial::new(100, 0.9))),
        ("binomial(n=1000, p=0.7)", shared(Binomial::new(1000, 0.7))),
        ("binomial(n=16000000, p=3e-10)", shared(Binomial::new(16_000_000, 3e-10))),
        ("poisson(mean=5)", shared(Poisson::new(5.0))),
        ("poisson(mean=1000)", shared(Poisson::new(1000.0))),
        ("discrete(3 values)", shared(Discrete::new([(5.0, 1.0), (-1.0, 2.0), (2.5, 7.0)]))),
        (
            "discrete(40 values)",
            shared(Discrete::new(squares(40).map(|x| (x, x)).collect::<Vec<_>>())),
        ),
        ("empirical(100 values)", shared(Empirical::new(squares(100).collect::<Vec<_>>()))),
        ("antithetic exponential", shared(Antithetic::new(Exponential::with_mean(2.0).unwrap()))),
    ]
}

/// One of each method of `Truncated` and `Shifted`. Their bits are pinned in a file of their own.
pub fn wrapped() -> Vec<(String, Shared)> {
    const INF: f64 = f64::INFINITY;
    let mut all = Vec::new();
    for (name, min, max) in [
        ("constant(value=3)", 0.0, INF),
        ("uniform(min=1, max=2)", 1.5, INF),
        ("exponential(mean=2)", 1.0, 5.0),
        ("normal(mean=0, sd=1)", -1.0, INF),
        ("normal(mean=0, sd=1)", -2.0, 1.0),
        ("normal(mean=0, sd=1)", 8.0, INF),
        ("normal(mean=0, sd=1)", -1.1, -1.0),
        ("lognormal(mu=0.5, sigma=0.25)", -INF, 2.0),
        ("lognormal(mu=0.5, sigma=0.25)", 20.0, INF),
        ("weibull(shape=1.5, scale=3)", 1.0, 9.0),
        ("pareto(shape=2.5, scale=1)", 2.0, 100.0),
        ("triangular(min=0, mode=1, max=4)", 0.5, 3.0),
        ("gamma(shape=2.5, scale=1)", 1.0, INF),
        ("gamma(shape=0.05, scale=1)", -INF, 1.0),
        ("beta(alpha=2, beta=5)", 0.1, 0.9),
        ("beta(alpha=0.5, beta=3)", 0.6, INF),
        ("hyperexponential(mean=2, scv=4)", 1.0, 20.0),
        ("integer(min=-3, max=8)", 0.0, INF),
        ("integer(min=0, max=1e15)", 1e14, INF),
        ("bernoulli(p=0.3)", 0.0, INF),
        ("geometric(p=0.1)", 3.0, 30.0),
        ("binomial(n=100, p=0.9)", -INF, 90.0),
        ("binomial(n=1000, p=0.7)", 680.0, INF),
        ("poisson(mean=5)", 1.0, INF),
        ("poisson(mean=1000)", -INF, 1020.0),
        ("discrete(3 values)", 0.0, INF),
        ("discrete(40 values)", 10.0, 1000.0),
        ("empirical(100 values)", 10.0, 1000.0),
        ("antithetic exponential", 1.0, 5.0),
    ] {
        let truncated = shared(Truncated::new(named(name), min..=max));
        all.push((format!("truncated({name}, min={min}, max={max})"), truncated));
    }
    for name in ["constant(value=3)", "gamma(shape=2.5, scale=1)", "poisson(mean=5)"] {
        let shifted = shared(Shifted::new(named(name), 0.7));
        all.push((format!("shifted({name}, by=0.7)"), shifted.clone()));
        let truncated = shared(Truncated::new(shifted, 2.7..));
        all.push((format!("truncated(shifted({name}, by=0.7), min=2.7)"), truncated));
    }
    all
}

pub fn ziggurats() -> Vec<(String, Shared)> {
    let exponential = Exponential::with_mean(2.0).map(Exponential::ziggurat);
    let normal = Normal::new(1.0, 2.0).map(Normal::ziggurat);
    vec![
        ("exponential_ziggurat(mean=2)".into(), shared(exponential)),
        ("normal_ziggurat(mean=1, sd=2)".into(), shared(normal)),
    ]
}

/// One of each method in single precision.
pub fn singles() -> Vec<(&'static str, Float32)> {
    let exponential = Float32::exponential(2.0).unwrap();
    vec![
        ("f32 uniform(min=1, max=3)", Float32::uniform(1.0, 3.0).unwrap()),
        ("f32 exponential(mean=2)", exponential),
        ("f32 normal(mean=1, sd=2)", Float32::normal(1.0, 2.0).unwrap()),
        ("f32 lognormal(mu=0.5, sigma=0.25)", Float32::lognormal(0.5, 0.25).unwrap()),
        ("f32 weibull(shape=1.5, scale=3)", Float32::weibull(1.5, 3.0).unwrap()),
        ("f32 gamma(shape=2.5, scale=1)", Float32::gamma(2.5, 1.0).unwrap()),
        ("f32 gamma(shape=0.25, scale=1)", Float32::gamma(0.25, 1.0).unwrap()),
        ("f32 antithetic exponential", exponential.antithetic().unwrap()),
    ]
}

/// The catalogue, the wrapped distributions and the ziggurats.
pub fn everything() -> Vec<(String, Shared)> {
    let plain = catalogue().into_iter().map(|(name, distribution)| (name.to_owned(), distribution));
    plain.chain(wrapped()).chain(ziggurats()).collect()
}

pub fn named(name: &str) -> Shared {
    catalogue().into_iter().find(|entry| entry.0 == name).expect(name).1
}

pub fn draw<D: Output<AnyGenerator>>(
    kind: GeneratorKind,
    seed: u64,
    of: D,
    count: usize,
) -> Vec<D::Item> {
    let mut samples = vec![D::Item::default(); count];
    Stream::new(kind.open(seed).unwrap(), of).try_fill(&mut samples).unwrap();
    samples
}

pub fn bits(samples: &[f64]) -> Vec<u64> {
    samples.iter().map(|sample| sample.to_bits()).collect()
}
