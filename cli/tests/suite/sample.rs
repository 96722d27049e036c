//! `arng sample`.

use std::io::Read;
use std::process::Stdio;
use std::sync::Arc;

use arng::*;

use crate::{arng, arng_in, command, folder_with, repository};

fn lines<T: std::str::FromStr<Err: std::fmt::Debug>>(text: &str) -> Vec<T> {
    text.lines().map(|line| line.parse().unwrap()).collect()
}

#[test]
fn every_spelling_prints_the_librarys_samples_exactly() {
    fn of(made: Result<impl Distribution + 'static, ParameterError>) -> Arc<dyn Distribution> {
        Arc::new(made.unwrap())
    }
    let cases = [
        ("constant(value=-1e-7)", of(Constant::new(-1e-7))),
        (" Uniform ( max = 2 , min = 1, ) ", of(Uniform::new(1.0, 2.0))),
        ("exponential(mean=1e20)", of(Exponential::with_mean(1e20))),
        ("exponential(rate=.5)", of(Exponential::with_mean(2.0))),
        ("normal(mean=1, sd=2)", of(Normal::new(1.0, 2.0))),
        (
            "exponential_ziggurat(mean=2)",
            of(Exponential::with_mean(2.0).map(Exponential::ziggurat)),
        ),
        ("normal_ziggurat(mean=1, sd=2)", of(Normal::new(1.0, 2.0).map(Normal::ziggurat))),
        ("lognormal(mu=1, sigma=2)", of(Lognormal::new(1.0, 2.0))),
        ("lognormal(mean=1, sd=2)", of(Lognormal::with_mean(1.0, 2.0))),
        ("weibull(shape=2, scale=3)", of(Weibull::new(2.0, 3.0))),
        ("pareto(shape=2, scale=3)", of(Pareto::new(2.0, 3.0))),
        ("triangular(min=0, mode=1, max=4)", of(Triangular::new(0.0, 1.0, 4.0))),
        ("erlang(k=3, mean=2)", of(Gamma::erlang(3, 2.0))),
        ("gamma(shape=0.01, scale=3)", of(Gamma::new(0.01, 3.0))),
        ("beta(alpha=2, beta=3)", of(Beta::new(2.0, 3.0))),
        ("hyperexponential(mean=2, scv=3)", of(Hyperexponential::new(2.0, 3.0))),
        ("integer(min=-3, max=1_000)", of(Integer::new(-3, 1000))),
        ("bernoulli(p=0.3)", of(Bernoulli::new(0.3))),
        ("geometric(p=0.3)", of(Geometric::new(0.3))),
        ("binomial(n=1e3, p=0.3)", of(Binomial::new(1000, 0.3))),
        ("poisson(mean=5)", of(Poisson::new(5.0))),
        ("discrete(values=[4, -1], weights=[1, 3])", of(Discrete::new([(4.0, 1.0), (-1.0, 3.0)]))),
        (
            "truncated(normal(mean=0, sd=1), min=8)",
            of(Truncated::new(Normal::new(0.0, 1.0).unwrap(), 8.0..)),
        ),
        (
            "shifted(truncated(poisson(mean=3), max=5, min=1), by=0.5)",
            of(Shifted::new(Truncated::new(Poisson::new(3.0).unwrap(), 1.0..=5.0).unwrap(), 0.5)),
        ),
        ("empirical(file='a b.csv')", of(Empirical::new([3.0, 1.5, 2.0]))),
    ];
    let folder = folder_with(&[("a b.csv", b"3\n1.5\n2\n")]);
    for (text, distribution) in cases {
        let outcome = arng_in(
            folder.path(),
            &["sample", text, "-n", "50", "--stream", "2", "--replication", "3", "--skip", "7"],
        );
        let mut expected = [0.0; 57];
        Stream::new(Philox::new(Address::new(12345).stream(2).replication(3)), distribution)
            .fill(&mut expected);
        assert_eq!(lines::<f64>(outcome.text()), expected[7..], "{text}");
    }
}

#[test]
fn raw_words_come_in_their_own_width() {
    for &kind in GeneratorKind::ALL {
        let mut expected = vec![0; 20_003];
        Stream::new(kind.open(42).unwrap(), Raw).try_fill(&mut expected).unwrap();
        let sample = format!("sample raw --generator {kind} --seed 42 --skip 3 -n 20000");
        assert!(lines::<u64>(arng(&sample).text()) == expected[3..]);
        let bytes: Vec<u8> = expected[3..]
            .iter()
            .flat_map(|word| word.to_le_bytes().into_iter().take(kind.word_bytes()))
            .collect();
        for speed in ["--producers 0", "--producers 3 --block 100 --simd scalar"] {
            assert!(arng(&format!("{sample} --format binary {speed}")).stdout == bytes);
        }
    }
}

#[test]
fn streams_interleave_and_mirror() {
    let uniforms = |options: &str| {
        lines::<f64>(arng(&format!("sample uniform(min=0,max=1) {options}")).text())
    };
    let first = uniforms("-n 3 --stream 4");
    let second = uniforms("-n 2 --stream 5");
    assert_eq!(
        uniforms("-n 5 --stream 4 --interleave 2"),
        [first[0], second[0], first[1], second[1], first[2]]
    );
    assert_eq!(uniforms("-n 1 --stream 4 --antithetic"), [1.0 - first[0]]);
    assert_eq!((uniforms("").len(), uniforms("-n 0").len()), (10, 0));
}

#[test]
fn binary_runs_until_its_reader_closes() {
    let mut command =
        command(repository(), &["sample", "normal(mean=0, sd=1)", "--format", "binary"]);
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let mut bytes = vec![0; 8_000_000];
    child.stdout.take().unwrap().read_exact(&mut bytes).unwrap();
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty());

    let mut stream = Stream::new(Philox::new(12345), Normal::new(0.0, 1.0).unwrap());
    stream.jump(999_999);
    assert_eq!(bytes[7_999_992..], stream.sample().to_le_bytes());
}

#[test]
fn the_end_of_a_lehmer_stream_is_an_error_that_loses_nothing() {
    let sample = "sample raw --generator lehmer --stream 9 --skip 8367780";
    assert_eq!(arng(&format!("{sample} -n 2")).text().lines().count(), 2);
    arng(&format!("{sample} -n 3")).fails(1, &["lehmer stream 9", "philox"]);
    let endless = arng(&format!("{sample} --format binary"));
    assert_eq!((endless.status, endless.stdout.len()), (1, 8));
}

#[test]
fn errors_come_with_help() {
    let cases: [(&str, &[&str]); 20] = [
        ("expo(mean=1)", &["did you mean `exponential`?"]),
        ("3", &["constant(value=3)"]),
        ("exponential(2)", &["needs its name", "exponential(mean=…) or exponential(rate=…)"]),
        ("exponential(mean=1,5)", &["a point for decimals"]),
        ("exponential(mean=1,rate=1)", &["do not go together"]),
        ("exponential(mean=1", &["closing `)`"]),
        ("normal(mean=1)", &["`sd` is missing"]),
        ("normal(mean=1,sigma=1)", &["no parameter `sigma`", "sd=…"]),
        ("poisson(mean=nan)", &["from 0 to 1e12"]),
        ("binomial(n=2.5,p=0.5)", &["`n` must be a whole number"]),
        ("discrete(values=[1,2],weights=[1])", &["2 values but 1 weights"]),
        ("truncated(min=0)", &["a distribution must come first"]),
        ("truncated(normal(mean=0,sd=1))", &["`min` is missing", "truncated(DISTRIBUTION, min=…)"]),
        ("truncated(uniform(min=0,max=1),min=2)", &["`min` is 2"]),
        (&"shifted(".repeat(9999), &["nested over 32 deep"]),
        ("empirical(file='nowhere.csv')", &["cannot read `nowhere.csv`"]),
        ("gamma(shape=2,scale=1) --antithetic", &["not sampled by inversion"]),
        ("raw --generator lehmer --seed 0", &["no seed 0", "1 to 2147483646"]),
        ("raw --block 0", &["use 1 to"]),
        ("raw --simd sse", &["scalar"]),
    ];
    for (arguments, parts) in cases {
        arng(&format!("sample {arguments}")).fails(2, parts);
    }
}

#[test]
fn single_precision_prints_the_librarys_samples_exactly() {
    let weibull = Float32::weibull(1.5, 3.0).unwrap();
    for (text, distribution) in [
        ("exponential(rate=0.5)", Float32::exponential(2.0).unwrap()),
        ("erlang(k=2,mean=3)", Float32::gamma(2.0, 1.5).unwrap()),
        ("weibull(shape=1.5,scale=3)", weibull),
        ("weibull(shape=1.5,scale=3) --antithetic", weibull.antithetic().unwrap()),
    ] {
        let stream = Stream::new(Ars::new(12345), distribution);
        let expected: Vec<f32> = stream.into_iter().skip(7).take(500).collect();
        let command = format!("sample {text} --generator ars --float 32 --skip 7 -n 500");
        assert_eq!(lines::<f32>(arng(&command).text()), expected);
        let bytes: Vec<u8> = expected.iter().flat_map(|sample| sample.to_le_bytes()).collect();
        assert_eq!(arng(&format!("{command} --format binary")).stdout, bytes);
    }
}

#[test]
fn what_single_precision_lacks_is_refused() {
    for (text, cause) in [
        ("raw", "integers"),
        ("poisson(mean=3)", "single precision has only"),
        ("truncated(normal(mean=0,sd=1),min=0)", "single precision has only"),
        ("shifted(exponential(mean=1),by=1)", "single precision has only"),
        ("normal_ziggurat(mean=0,sd=1)", "single precision has only"),
        ("exponential(mean=1e30)", "1e20"),
        ("gamma(shape=2,scale=1) --antithetic", "no antithetic partner"),
    ] {
        arng(&format!("sample {text} --float 32")).fails(2, &[cause]);
    }
}

#[test]
fn related_seeds_get_a_note_unless_they_are_hashed() {
    for command in ["sample uniform(min=0,max=1)", "run examples/mm1.toml --until 100 --format csv"]
    {
        let run = |options: &str| arng(&format!("{command} {options}"));
        for kind in [GeneratorKind::Lehmer, GeneratorKind::Mrg32k3a] {
            assert!(run(&format!("--generator {kind} --seed 2")).stderr.contains("--replication"));
            let hashed = run(&format!("--generator {kind} --seed 2 --hash-seed"));
            let spelt_out = run(&format!("--generator {kind} --seed {}", kind.hash_seed(2)));
            assert_eq!(hashed.text(), spelt_out.text());
            assert!(!hashed.stderr.contains("correlated"));
        }
        assert!(!run("--seed 2").stderr.contains("correlated"));
    }
}
