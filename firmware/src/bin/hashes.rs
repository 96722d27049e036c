//! Prints a hash of the samples of every generator with every distribution, covering each of a
//! distribution's methods.

#![cfg_attr(target_os = "none", no_std, no_main)]

use core::array::from_fn;

use arng_core::*;
use arng_firmware::{COUNT, Failure, Hash, SEED, entry, print, print_number};

/// On 64-bit targets, a block is long enough for the widest kernel and leaves a remainder for the
/// narrower ones.
const BLOCK: usize = if cfg!(target_pointer_width = "64") { 667 } else { 23 };

entry!(run);

fn run() -> Result<(), Failure> {
    for simd in Simd::available() {
        print("# level ");
        print(simd.name());
        print("\n");
    }
    generator("philox", |address| Ok(Philox::new(address)))?;
    generator("ars", |address| Ok(Ars::new(address)))?;
    generator("lehmer", Lehmer::new)?;
    generator("mt19937", Mt19937::new)?;
    generator("mt19937-64", |address| Ok(Mt19937_64::new(address)))?;
    generator("mrg32k3a", Mrg32k3a::new)?;

    let square = |i: usize| (i * i) as f64;
    distribution("constant(value=3)", &Constant::new(3.0)?)?;
    distribution("uniform(min=1, max=2)", &Uniform::new(1.0, 2.0)?)?;
    distribution("exponential(mean=2)", &Exponential::with_mean(2.0)?)?;
    distribution("normal(mean=0, sd=1)", &Normal::new(0.0, 1.0)?)?;
    distribution("lognormal(mean=0.64, sd=1)", &Lognormal::with_mean(0.64, 1.0)?)?;
    distribution("weibull(shape=1.5, scale=3)", &Weibull::new(1.5, 3.0)?)?;
    distribution("pareto(shape=2.5, scale=1)", &Pareto::new(2.5, 1.0)?)?;
    distribution("triangular(min=0, mode=1, max=4)", &Triangular::new(0.0, 1.0, 4.0)?)?;
    distribution("erlang(k=5, mean=1.5)", &Gamma::erlang(5, 1.5)?)?;
    distribution("gamma(shape=0.05, scale=1)", &Gamma::new(0.05, 1.0)?)?;
    distribution("beta(alpha=2, beta=5)", &Beta::new(2.0, 5.0)?)?;
    distribution("beta(alpha=0.5, beta=3)", &Beta::new(0.5, 3.0)?)?;
    distribution("hyperexponential(mean=2, scv=4)", &Hyperexponential::new(2.0, 4.0)?)?;
    distribution("integer(min=-3, max=8)", &Integer::new(-3, 8)?)?;
    distribution("integer(min=0, max=1e15)", &Integer::new(0, 1_000_000_000_000_000)?)?;
    distribution("bernoulli(p=0.3)", &Bernoulli::new(0.3)?)?;
    distribution("geometric(p=0.1)", &Geometric::new(0.1)?)?;
    distribution("binomial(n=100, p=0.9)", &Binomial::new(100, 0.9)?)?;
    distribution("binomial(n=1000, p=0.7)", &Binomial::new(1000, 0.7)?)?;
    distribution("poisson(mean=5)", &Poisson::new(5.0)?)?;
    distribution("poisson(mean=1000)", &Poisson::new(1000.0)?)?;
    distribution("discrete(3 values)", &Discrete::new([(5.0, 1.0), (-1.0, 2.0), (2.5, 7.0)])?)?;
    let mut pairs: [_; 20] = from_fn(|i| (square(i), square(i)));
    distribution("discrete(20 values)", &Discrete::new(&mut pairs)?)?;
    distribution("empirical(20 values)", &Empirical::new(from_fn::<_, 20, _>(square))?)?;
    distribution("antithetic exponential", &Antithetic::new(Exponential::with_mean(2.0)?)?)?;
    distribution("exponential_ziggurat(mean=2)", &Exponential::with_mean(2.0)?.ziggurat())?;
    distribution("normal_ziggurat(mean=1, sd=2)", &Normal::new(1.0, 2.0)?.ziggurat())?;

    single("f32 uniform(min=1, max=3)", Float32::uniform(1.0, 3.0)?)?;
    single("f32 exponential(mean=2)", Float32::exponential(2.0)?)?;
    single("f32 normal(mean=1, sd=2)", Float32::normal(1.0, 2.0)?)?;
    single("f32 lognormal(mu=0.5, sigma=4)", Float32::lognormal(0.5, 4.0)?)?;
    single("f32 weibull(shape=1.5, scale=3)", Float32::weibull(1.5, 3.0)?)?;
    single("f32 gamma(shape=2.5, scale=1)", Float32::gamma(2.5, 1.0)?)?;
    single("f32 gamma(shape=0.01, scale=0.001)", Float32::gamma(0.01, 0.001)?)
}

/// Prints two rows of a generator's own words: from the start of a stream, and from far into
/// another.
#[inline(never)]
fn generator<G: Generator>(
    name: &str,
    open: impl Fn(Address) -> Result<G, AddressError>,
) -> Result<(), Failure> {
    row(name, "raw", || Ok(open(SEED.into())?), Raw, Into::into)?;
    if cfg!(small_ram) && name.starts_with("mt19937") {
        return Ok(());
    }
    let far = || {
        let mut far = open(Address::new(SEED).stream(200).replication(1))?;
        // Jump to just before Philox's counter carries. Lehmer jumps nearly to its end instead.
        far.jump((1 << 34) - 1001).or_else(|_| far.jump(4_000_000))?;
        Ok(far)
    };
    row(name, "jump", far, Raw, Into::into)
}

/// Prints a distribution's row for each generator.
macro_rules! rows {
    ($name:expr, $of:expr, $bits:expr) => {{
        row("philox", $name, || Ok(Philox::new(SEED)), $of, $bits)?;
        row("ars", $name, || Ok(Ars::new(SEED)), $of, $bits)?;
        row("lehmer", $name, || Ok(Lehmer::new(SEED)?), $of, $bits)?;
        row("mt19937", $name, || Ok(Mt19937::new(SEED)?), $of, $bits)?;
        row("mt19937-64", $name, || Ok(Mt19937_64::new(SEED)), $of, $bits)?;
        row("mrg32k3a", $name, || Ok(Mrg32k3a::new(SEED)?), $of, $bits)
    }};
}

#[inline(never)]
fn distribution(name: &str, of: &dyn Distribution) -> Result<(), Failure> {
    rows!(name, of, f64::to_bits)
}

#[inline(never)]
fn single(name: &str, of: Float32) -> Result<(), Failure> {
    rows!(name, of, |sample: f32| sample.to_bits().into())
}

/// Prints the hash of a stream's first samples. Fails unless every SIMD level gives the same hash.
#[inline(never)]
fn row<G: Generator, D: Output<G> + Copy>(
    generator: &str,
    name: &str,
    open: impl Fn() -> Result<G, Failure>,
    of: D,
    bits: impl Fn(D::Item) -> u64,
) -> Result<(), Failure> {
    for text in [generator, " ", name, " "] {
        print(text);
    }
    let mut agreed = None;
    for simd in Simd::available() {
        let mut stream = Stream::new(open()?, of).with_simd(simd);
        let mut hash = Hash::default();
        // Drawing one sample first puts the blocks out of step with the generator's internal
        // buffer.
        hash.add(bits(stream.try_sample()?));
        let mut block = [D::Item::default(); BLOCK];
        for done in (1..COUNT).step_by(BLOCK) {
            let samples = &mut block[..BLOCK.min(COUNT - done)];
            stream.try_fill(samples)?;
            samples.iter().for_each(|sample| hash.add(bits(*sample)));
        }
        if *agreed.get_or_insert(hash) != hash {
            return Err(Failure("differs between levels"));
        }
    }
    print_number(agreed.unwrap_or_default().0);
    Ok(())
}
