//! Streams through `serde`.

use std::fmt::Write;
use std::ops::Bound::{Excluded, Unbounded};

use arng_core::*;
use proptest::prelude::*;
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::catalogue::singles;

fn next<D: Output<AnyGenerator, Item: std::fmt::Debug>>(
    stream: &mut Stream<AnyGenerator, D>,
) -> String {
    let mut samples = [D::Item::default(); 200];
    stream.try_fill(&mut samples).unwrap();
    stream.seek(1).unwrap();
    format!("{samples:?} {:?}", stream.try_sample().unwrap())
}

/// Checks that a stream of `distribution` carries on, and seeks, as if it had never been stored.
/// Returns its JSON.
fn round_trip<D>(distribution: Result<D, impl std::fmt::Debug>) -> String
where
    D: Output<AnyGenerator, Item: std::fmt::Debug> + Serialize + DeserializeOwned + Clone,
{
    let mut generator = GeneratorKind::Ars.open(Address::new(9).stream(2)).unwrap();
    generator.jump(3).unwrap();
    let mut buffered = Stream::new(generator, distribution.unwrap()).buffered();
    buffered.try_sample().unwrap();
    let json = serde_json::to_string(&buffered).unwrap();
    let bytes = postcard::to_allocvec(&buffered).unwrap();
    let expected = next(&mut buffered.to_stream());
    assert_eq!(next::<D>(&mut serde_json::from_str(&json).unwrap()), expected, "{json}");
    assert_eq!(next::<D>(&mut postcard::from_bytes(&bytes).unwrap()), expected, "{json}");
    json
}

/// Every later release must read these. A new format gets a new file.
#[test]
fn every_distribution_is_stored_in_format_1() {
    let exponential = Exponential::with_rate(0.9).unwrap();
    let poisson = Poisson::new(5.0).unwrap();
    let mut stored = vec![
        round_trip(Ok::<_, ()>(Raw)),
        round_trip(Bernoulli::new(0.3)),
        round_trip(Beta::new(0.5, 3.0)),
        round_trip(Binomial::new(1000, 0.7)),
        round_trip(Constant::new(-0.0)),
        round_trip(Discrete::new([(5.0, 0.1), (-1.0, 0.2), (2.5, 0.7)])),
        round_trip(Empirical::new(vec![3.0, 0.1, 2.0])),
        round_trip(Gamma::erlang(3, 1.0)),
        round_trip(Geometric::new(0.1)),
        round_trip(Hyperexponential::new(2.0, 4.0)),
        round_trip(Integer::new(-4_000_000_000_000_000, 4_000_000_000_000_000)),
        round_trip(Lognormal::with_mean(0.64, 1.0)),
        round_trip(Normal::new(1.0, 2.0).map(Normal::ziggurat)),
        round_trip(Pareto::new(49.0, 1.0)),
        round_trip(Poisson::new(5.0).map(Poisson::integers)),
        round_trip(Triangular::new(0.0, 1.0, 4.0)),
        round_trip(Uniform::new(1.0, 1.0)),
        round_trip(Weibull::new(0.1, 3.0)),
        round_trip(Antithetic::new(exponential)),
        round_trip(Truncated::new(Shifted::new(exponential, 0.7).unwrap(), ..3.0)),
        round_trip(Truncated::new(poisson, (Excluded(4.0), Unbounded))),
    ];
    stored.extend(singles().into_iter().map(|(_, single)| round_trip(Ok::<_, ()>(single))));
    let text = stored.iter().fold(String::new(), |mut text, line| {
        writeln!(text, "{line}").unwrap();
        text
    });
    assert!(text == include_str!("../fixtures/streams-1.jsonl"), "they are now stored as:\n{text}");
}

proptest! {
    #![proptest_config(crate::seeded(300))]

    #[test]
    fn derived_constants_survive(shape in 0.1..1e3, rate in 1e-3..1e3) {
        round_trip(Weibull::new(shape, rate));
        round_trip(Pareto::new(shape, rate));
        round_trip(Exponential::with_rate(rate));
    }
}

#[test]
fn a_damaged_stream_is_refused() {
    fn refuses<D>(distribution: Result<D, ParameterError>, from: &str, to: &str)
    where
        D: Distribution + Serialize + DeserializeOwned + Clone,
    {
        let json = round_trip(distribution);
        assert!(json.contains(from), "{json}");
        assert!(serde_json::from_str::<Stream<Ars, D>>(&json.replace(from, to)).is_err(), "{to}");
    }
    refuses(Normal::new(1.0, 2.0), "2.0", "-2.0");
    refuses(Normal::new(1.0, 2.0), "normal", "lognormal");
    refuses(Binomial::new(20, 0.5), "20.0", "20.5");
    refuses(Discrete::new(vec![(2.0, 1.0), (3.0, 1.0)]), "1.0", "0.9");
    refuses(Discrete::new(vec![(2.0, 1.0), (3.0, 1.0)]), "0.5", "NaN");
    assert!(serde_json::from_str::<Stream<Philox, Raw>>(&round_trip(Ok::<_, ()>(Raw))).is_err());
}
