//! The `arng sample` command.

use std::io::{self, Write};
use std::path::Path;
use std::sync::Arc;

use arng::{
    Address, Antithetic, AnyGenerator, Cache, CacheOptions, Distribution, Exhausted, Float32,
    Output, Pool, Raw, Stream,
};
use arng_model_file::{Failure, Files, Folder, distribution};

use crate::arguments::{Float, Sample, SampleFormat};
use crate::load::notes_on;
use crate::output::{check_stdout, print_message};
use crate::seed::note_related_seeds;

/// The number of values that are written at a time. As `f64`s, they fill a pipe's 64 KiB buffer.
const CHUNK_VALUES: usize = 8192;

pub fn sample(arguments: &Sample) -> Result<(), Failure> {
    let text = arguments.distribution.as_str();
    if text.trim() == "raw" {
        if arguments.antithetic {
            return Err(Failure::input(
                "raw words have no antithetic partners; name a distribution",
            ));
        }
        if arguments.float == Float::Single {
            return Err(Failure::input(
                "raw words are integers; leave out --float, or name a distribution",
            ));
        }
        return print(arguments, Raw, arguments.generator.word_bytes());
    }
    let files = Files::new(false);
    let mut distribution = distribution::parse(text, Folder { files: &files, path: Path::new("") })
        .map_err(|error| error.failure.at_span(None, text, error.span))?;
    notes_on(&files).for_each(print_message);
    let no_partner = |_| {
        Failure::input(
            "this distribution is not sampled by inversion, so it has no antithetic partner; use another stream instead",
        )
    };
    if arguments.float == Float::Single {
        let mut single = in_single_precision(&*distribution)?;
        if arguments.antithetic {
            single = single.antithetic().map_err(no_partner)?;
        }
        return print(arguments, single, size_of::<f32>());
    }
    if arguments.antithetic {
        distribution = Arc::new(Antithetic::new(distribution).map_err(no_partner)?);
    }
    print(arguments, distribution, size_of::<f64>())
}

fn in_single_precision(distribution: &dyn Distribution) -> Result<Float32, Failure> {
    let failure = match Float32::counterpart(distribution) {
        Some(Ok(single)) => return Ok(single),
        Some(Err(error)) => Failure::input(format_args!("in single precision, {error}")),
        None => Failure::input(
            "single precision has only the constant, uniform, exponential, normal, lognormal, \
             weibull, gamma and erlang distributions",
        ),
    };
    Err(failure.with_help("leave out --float 32"))
}

/// A value that can be printed: a sample, or a generator's raw word.
trait Value: Copy {
    fn bits(self) -> u64;
    fn write_line(self, out: &mut Vec<u8>) -> io::Result<()>;
}

impl Value for u64 {
    fn bits(self) -> u64 {
        self
    }

    fn write_line(self, out: &mut Vec<u8>) -> io::Result<()> {
        writeln!(out, "{self}")
    }
}

macro_rules! float_values {
    ($($float:ty),*) => {$(
        impl Value for $float {
            fn bits(self) -> u64 {
                self.to_bits().into()
            }

            fn write_line(self, out: &mut Vec<u8>) -> io::Result<()> {
                if self == 0.0 || (1e-5..1e16).contains(&self.abs()) {
                    writeln!(out, "{self}")
                } else {
                    writeln!(out, "{self:e}")
                }
            }
        }
    )*};
}
float_values!(f32, f64);

/// Prints the values of `output`, which take `width` bytes each in binary.
fn print<D>(arguments: &Sample, output: D, width: usize) -> Result<(), Failure>
where
    D: Output<AnyGenerator, Item: Value> + Clone + Send + 'static,
{
    let (pool, options) = start_pool(arguments)?;
    // `None` means that there is no limit.
    let mut remaining = arguments.count.or((arguments.format == SampleFormat::Text).then_some(10));
    let open = |offset: u32| {
        let stream = open(arguments, output.clone(), offset, remaining)?;
        pool.cache_with(stream, options).map_err(Failure::input)
    };
    let mut caches: Vec<_> = (0..arguments.interleave).map(open).collect::<Result<_, _>>()?;
    if let Some(note) = note_related_seeds(
        arguments.generator,
        arguments.seed,
        arguments.hash_seed,
        "--replication",
    ) {
        print_message(note);
    }

    let mut stdout = unbuffered_stdout();
    let mut bytes = Vec::new();
    let mut turn = 0;
    while remaining != Some(0) {
        let wanted =
            remaining.map_or(CHUNK_VALUES, |remaining| remaining.min(CHUNK_VALUES as u64) as usize);
        bytes.clear();
        let drawn = draw(&mut caches, &mut turn, wanted, |values| {
            encode(values, arguments.format, width, &mut bytes)
        });
        // The values that were drawn are written even if a stream then ran out.
        if let Err(error) = stdout.write_all(&bytes) {
            return check_stdout(Err(error));
        }
        drawn.map_err(Failure::runtime)?;
        remaining = remaining.map(|remaining| remaining - wanted as u64);
    }
    check_stdout(stdout.flush())
}

fn start_pool(arguments: &Sample) -> Result<(Pool, CacheOptions), Failure> {
    let mut builder = Pool::builder();
    let mut options = CacheOptions::new();
    if let Some(producers) = arguments.speed.producers {
        builder = builder.workers(producers);
        options = options.producers(producers);
    }
    if let Some(block) = arguments.speed.block {
        options = options.block(block);
    }
    let pool = builder.build().map_err(Failure::input)?;
    for warning in pool.warnings() {
        print_message(format_args!("warning: {warning}"));
    }
    Ok((pool, options))
}

/// Opens the stream that is `offset` after the first. Checks that the stream is long enough for its
/// part of `count`, so that the command fails before it prints anything.
fn open<D: Output<AnyGenerator> + Clone>(
    arguments: &Sample,
    output: D,
    offset: u32,
    count: Option<u64>,
) -> Result<Stream<AnyGenerator, D>, Failure> {
    let beyond = || {
        Failure::input(
            "the interleaved streams run past the last, 4294967295; start at a lower `--stream`",
        )
    };
    let number = arguments.stream.checked_add(offset).ok_or_else(beyond)?;
    let Sample { generator, seed, hash_seed, .. } = *arguments;
    let seed = if hash_seed { generator.hash_seed(seed) } else { seed };
    let address = Address::new(seed).stream(number).replication(arguments.replication);
    let generator = generator.open(address).map_err(Failure::input)?;
    let mut stream =
        Stream::new(generator, output).with_simd(arguments.speed.simd.unwrap_or_default());
    stream.jump(arguments.skip).map_err(Failure::runtime)?;
    let part =
        count.unwrap_or(0).saturating_sub(offset.into()).div_ceil(arguments.interleave.into());
    if stream.remaining().is_some() {
        stream.clone().jump(part).map_err(Failure::runtime)?;
    }
    Ok(stream)
}

/// Draws `wanted` values from the caches in turn, and passes them to `take`. `turn` is the index of
/// the next cache, and is kept from one call to the next.
fn draw<D: Output<AnyGenerator>>(
    caches: &mut [Cache<'static, AnyGenerator, D>],
    turn: &mut usize,
    mut wanted: usize,
    mut take: impl FnMut(&[D::Item]),
) -> Result<(), Exhausted> {
    let streams = caches.len();
    while wanted > 0 {
        let values = caches[*turn].try_samples(if streams == 1 { wanted } else { 1 })?;
        take(values);
        wanted -= values.len();
        *turn = if *turn + 1 < streams { *turn + 1 } else { 0 };
    }
    Ok(())
}

/// Appends `values` to `out` in this `format`. In binary, each takes `width` bytes.
#[inline]
fn encode<T: Value>(values: &[T], format: SampleFormat, width: usize, out: &mut Vec<u8>) {
    match (format, width) {
        (SampleFormat::Binary, 4) => {
            out.extend(values.iter().flat_map(|value| (value.bits() as u32).to_le_bytes()))
        }
        (SampleFormat::Binary, _) => {
            out.extend(values.iter().flat_map(|value| value.bits().to_le_bytes()))
        }
        (SampleFormat::Text, _) => {
            for value in values {
                value.write_line(out).expect("writing to a vector cannot fail");
            }
        }
    }
}

/// Returns standard output without its line buffer, where possible. `Stdout` would search binary
/// output for line ends, and write each chunk in two parts.
fn unbuffered_stdout() -> Box<dyn Write> {
    #[cfg(unix)]
    if let Ok(descriptor) = std::os::fd::AsFd::as_fd(&io::stdout()).try_clone_to_owned() {
        return Box::new(std::fs::File::from(descriptor));
    }
    Box::new(io::stdout())
}
