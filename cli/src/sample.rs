//! `arng sample`.

use std::io::{self, Write};
use std::path::Path;
use std::sync::Arc;

use arng::{
    Address, Antithetic, AnyGenerator, Cache, CacheOptions, Exhausted, Output, Pool, Raw, Stream,
};
use arng_model_file::{Failure, Files, Folder, distribution};

use crate::arguments::{Sample, SampleFormat};
use crate::load::tell_summaries;
use crate::output::{tell, written};

/// The samples written at a time: as many as a pipe holds, in `f64`.
const BATCH: usize = 8192;

pub fn sample(arguments: &Sample) -> Result<(), Failure> {
    let text = arguments.distribution.as_str();
    if text.trim() == "raw" {
        if arguments.antithetic {
            return Err(Failure::input(
                "raw words have no antithetic partners; name a distribution",
            ));
        }
        return print(arguments, Raw, arguments.generator.word_bytes());
    }
    let files = Files::new(false);
    let mut distribution = distribution::parse(text, Folder { files: &files, path: Path::new("") })
        .map_err(|(span, failure)| failure.at(None, text, span))?;
    tell_summaries(&files);
    if arguments.antithetic {
        let refusal = "this distribution is not sampled by inversion, so it has no antithetic partner; use another stream instead";
        distribution =
            Arc::new(Antithetic::new(distribution).map_err(|_| Failure::input(refusal))?);
    }
    print(arguments, distribution, 8)
}

/// A sample or a word.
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

impl Value for f64 {
    fn bits(self) -> u64 {
        self.to_bits()
    }

    fn write_line(self, out: &mut Vec<u8>) -> io::Result<()> {
        if self == 0.0 || (1e-5..1e16).contains(&self.abs()) {
            writeln!(out, "{self}")
        } else {
            writeln!(out, "{self:e}")
        }
    }
}

/// Prints the values of `output`, which take `width` bytes each in binary.
fn print<D>(arguments: &Sample, output: D, width: usize) -> Result<(), Failure>
where
    D: Output<AnyGenerator, Item: Value> + Clone + Send + 'static,
{
    let (pool, options) = start_pool(arguments)?;
    let mut left = arguments.count.or((arguments.format == SampleFormat::Text).then_some(10));
    let open = |offset: u32| {
        let stream = open(arguments, output.clone(), offset, left)?;
        pool.cache_with(stream, options).map_err(Failure::input)
    };
    let mut caches: Vec<_> = (0..arguments.interleave).map(open).collect::<Result<_, _>>()?;

    let mut stdout = unbuffered_stdout();
    let (mut bytes, mut turn) = (Vec::new(), 0);
    while left != Some(0) {
        let wanted = left.map_or(BATCH, |left| left.min(BATCH as u64) as usize);
        bytes.clear();
        let drawn = draw(&mut caches, &mut turn, wanted, |values| {
            encode(values, arguments.format, width, &mut bytes)
        });
        if let Err(error) = stdout.write_all(&bytes) {
            return written(Err(error));
        }
        drawn.map_err(Failure::running)?;
        left = left.map(|left| left - wanted as u64);
    }
    written(stdout.flush())
}

fn start_pool(arguments: &Sample) -> Result<(Pool, CacheOptions), Failure> {
    let (mut builder, mut options) = (Pool::builder(), CacheOptions::new());
    if let Some(producers) = arguments.speed.producers {
        (builder, options) = (builder.workers(producers), options.producers(producers));
    }
    if let Some(block) = arguments.speed.block {
        options = options.block(block);
    }
    let pool = builder.build().map_err(Failure::input)?;
    pool.warnings().iter().for_each(|warning| tell(format_args!("warning: {warning}")));
    Ok((pool, options))
}

/// Opens the stream `offset` after the first, and checks that it holds its part of `count`.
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
    let address = Address::new(arguments.seed).stream(number).replication(arguments.replication);
    let generator = arguments.generator.open(address).map_err(Failure::input)?;
    let mut stream =
        Stream::new(generator, output).with_simd(arguments.speed.simd.unwrap_or_default());
    stream.jump(arguments.skip).map_err(Failure::running)?;
    let part =
        count.unwrap_or(0).saturating_sub(offset.into()).div_ceil(arguments.interleave.into());
    if stream.remaining().is_some() {
        stream.clone().jump(part).map_err(Failure::running)?;
    }
    Ok(stream)
}

/// Hands `wanted` values to `take`, from the caches in turn.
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
            values.iter().for_each(|value| value.write_line(out).expect("a vector takes any bytes"))
        }
    }
}

/// `Stdout` would search binary output for line ends, and write each batch in two pieces.
fn unbuffered_stdout() -> Box<dyn Write> {
    #[cfg(unix)]
    if let Ok(descriptor) = std::os::fd::AsFd::as_fd(&io::stdout()).try_clone_to_owned() {
        return Box::new(std::fs::File::from(descriptor));
    }
    Box::new(io::stdout())
}
