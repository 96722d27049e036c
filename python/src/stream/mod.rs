//! `arng.Stream`, which gives the samples of `arng sample` to NumPy.

mod array;
mod cursor;
mod fill;

use std::path::Path;

use arng::{Address, AnyGenerator, Generator, State};
use arng_model_file::{Files, Folder, distribution};
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use self::array::Precision;
use self::cursor::Cursor;
use crate::arguments::{self, DEFAULT_SEED, Whole};
use crate::errors::{bad_input, exception, warn};

/// The samples of a distribution, from one stream of a generator.
///
/// The arguments are those of `arng sample`, and so are the values, bit for bit.
///
/// >>> gaps = Stream("exponential(mean=2)", seed=42, stream=7)
/// >>> gaps.sample(3)
/// array([4.52315483, 0.81231606, 0.94075844])
///
/// Threads may share a stream: each call takes a run of samples that no other call gets. A copy, a
/// pickle or a forked process goes on from the same position, and so repeats the original's samples.
#[pyclass(frozen, module = "arng")]
pub struct Stream {
    recipe: Recipe,
    cursor: Cursor,
}

/// Everything that decides a stream's samples. A pickle holds this, and the position.
struct Recipe {
    distribution: String,
    antithetic: bool,
    /// The packed files that the distribution names, so that a pickle does not depend on the disk.
    files: Vec<u8>,
    /// The generator at the start of its stream.
    origin: State,
}

impl Stream {
    /// Returns the stream of the distribution in `text`, whose files are read from the disk.
    pub fn open(
        py: Python<'_>,
        text: &str,
        antithetic: bool,
        generator: AnyGenerator,
    ) -> PyResult<Self> {
        let files = Files::new(true);
        let stream = Self::with_files(text, antithetic, &files, generator, 0)?;
        for summary in files.summaries().iter().filter(|summary| !summary.is_obvious) {
            warn(py, &summary.line)?;
        }
        Ok(stream)
    }

    fn with_files(
        text: &str,
        antithetic: bool,
        files: &Files,
        generator: AnyGenerator,
        position: u64,
    ) -> PyResult<Self> {
        let distribution = distribution::parse(text, Folder { files, path: Path::new("") })
            .map_err(|error| exception(error.failure.at_span(None, text, error.span)))?;
        let origin = generator.save();
        Ok(Self {
            recipe: Recipe { distribution: text.into(), antithetic, files: files.pack(), origin },
            cursor: Cursor::new(generator, distribution, antithetic, position)?,
        })
    }
}

/// The arguments of [`restore_stream`].
type Pickled<'py> = (String, bool, Bound<'py, PyBytes>, String, u64);

#[pymethods]
impl Stream {
    #[new]
    #[pyo3(
        signature = (
            distribution, generator="philox", seed=Whole::of(DEFAULT_SEED), stream=Whole::of(0),
            replication=Whole::of(0), *, hash_seed=false, antithetic=false
        ),
        text_signature = "(distribution, generator='philox', seed=12345, stream=0, replication=0, \
                          *, hash_seed=False, antithetic=False)"
    )]
    #[allow(clippy::too_many_arguments, reason = "Python's callers name them")]
    fn new(
        py: Python<'_>,
        distribution: &str,
        generator: &str,
        seed: Whole,
        stream: Whole,
        replication: Whole,
        hash_seed: bool,
        antithetic: bool,
    ) -> PyResult<Self> {
        let generator = arguments::generator(generator)?;
        let address = Address::new(arguments::seed(py, generator, seed, hash_seed)?)
            .stream(stream.get("stream")?)
            .replication(replication.get("replication")?);
        Self::open(py, distribution, antithetic, generator.open(address).map_err(bad_input)?)
    }

    /// Returns the next samples in a new array of shape `size`, or without a size, one float.
    ///
    /// `dtype` is float64, the default, or float32. `threads` changes no value.
    #[pyo3(
        signature = (size=None, dtype=None, *, threads=Whole::of(1)),
        text_signature = "($self, size=None, dtype=None, *, threads=1)"
    )]
    fn sample<'py>(
        &self,
        py: Python<'py>,
        size: Option<&Bound<'py, PyAny>>,
        dtype: Option<&Bound<'py, PyAny>>,
        threads: Whole,
    ) -> PyResult<Bound<'py, PyAny>> {
        let precision = Precision::named(dtype)?;
        let threads = fill::threads(threads)?;
        let Some(size) = size else {
            let sample = match precision {
                Precision::Double => self.cursor.next::<f64>()?,
                Precision::Single => self.cursor.next::<f32>()?.into(),
            };
            return Ok(sample.into_pyobject(py)?.into_any());
        };
        let array = array::empty(size, precision)?;
        array::fill(&self.cursor, &array, threads)?;
        Ok(array)
    }

    /// Overwrites a float64 or float32 array with the next samples, in row-major order.
    ///
    /// `threads` changes no value. A call that raises an exception, as on Ctrl-C, takes no samples,
    /// although it may have written some.
    #[pyo3(
        signature = (array, *, threads=Whole::of(1)),
        text_signature = "($self, array, *, threads=1)"
    )]
    fn fill(&self, array: &Bound<'_, PyAny>, threads: Whole) -> PyResult<()> {
        array::fill(&self.cursor, array, fill::threads(threads)?)
    }

    /// Skips `count` samples of type `dtype`, without computing them.
    #[pyo3(signature = (count, dtype=None))]
    fn advance(&self, count: Whole, dtype: Option<&Bound<'_, PyAny>>) -> PyResult<()> {
        let count = count.get("count")?;
        match Precision::named(dtype)? {
            Precision::Double => self.cursor.reserve::<f64>(count).map(drop),
            Precision::Single => self.cursor.reserve::<f32>(count).map(drop),
        }
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> PyResult<(Bound<'py, PyAny>, Pickled<'py>)> {
        let Recipe { distribution, antithetic, files, origin } = &self.recipe;
        let restore = py.import("arng._native")?.getattr("restore_stream")?;
        let files = PyBytes::new(py, files);
        let position = self.cursor.position();
        Ok((restore, (distribution.clone(), *antithetic, files, origin.to_string(), position)))
    }

    fn __repr__(&self) -> String {
        let Recipe { distribution, origin, .. } = &self.recipe;
        let position = self.cursor.position();
        format!("<arng.Stream of {distribution} from {}, at word {position}>", origin.generator())
    }
}

/// Rebuilds a pickled stream. Stored pickles name this function, so its arguments must not change.
#[pyfunction]
pub fn restore_stream(
    distribution: &str,
    antithetic: bool,
    files: &[u8],
    origin: &str,
    position: u64,
) -> PyResult<Stream> {
    let files = Files::unpack(files)
        .ok_or_else(|| bad_input("the pickled stream is damaged; use another copy"))?;
    let origin: State = origin.parse().map_err(bad_input)?;
    let generator = AnyGenerator::restore(&origin).map_err(bad_input)?;
    Stream::with_files(distribution, antithetic, &files, generator, position)
}
