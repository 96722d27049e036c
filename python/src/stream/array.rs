//! Makes NumPy's arrays, and writes samples into those of any layout.

#![allow(unsafe_code, reason = "this is the boundary with NumPy's memory")]

use numpy::npyffi::{NPY_ARRAY_WRITEABLE, NPY_TYPES};
use numpy::prelude::*;
use numpy::{PyArray1, PyArrayDescr, PyUntypedArray};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{PyFloat, PyInt, PySlice};

use super::cursor::{Cursor, Float};
use super::fill;
use crate::arguments::Whole;
use crate::errors::bad_input;

/// Up to this many samples are computed with the GIL held. They take microseconds, and to get the GIL
/// back from a busy thread takes milliseconds.
const FEW: usize = 1024;

/// An array that is not one aligned block of native floats is written through a buffer of this length.
const BUFFER: usize = 1 << 18;

#[derive(Clone, Copy)]
pub enum Precision {
    Double,
    Single,
}

impl Precision {
    /// Reads the argument `dtype`.
    pub fn named(dtype: Option<&Bound<'_, PyAny>>) -> PyResult<Self> {
        let Some(dtype) = dtype else { return Ok(Self::Double) };
        Self::of(&PyArrayDescr::new(dtype.py(), dtype)?)
    }

    fn of(dtype: &Bound<'_, PyArrayDescr>) -> PyResult<Self> {
        match dtype.num() {
            number if number == NPY_TYPES::NPY_DOUBLE as i32 => Ok(Self::Double),
            number if number == NPY_TYPES::NPY_FLOAT as i32 => Ok(Self::Single),
            _ => Err(PyTypeError::new_err(format!(
                "samples are float64 or float32, not {dtype}; draw those, and convert them with `astype`"
            ))),
        }
    }
}

/// Returns an uninitialised array of shape `size`.
pub fn empty<'py>(size: &Bound<'py, PyAny>, precision: Precision) -> PyResult<Bound<'py, PyAny>> {
    let py = size.py();
    let mut shape = size.clone();
    if size.is_instance_of::<PyInt>() || size.is_instance_of::<PyFloat>() {
        let length: usize = size.extract::<Whole>()?.get("size")?;
        // This way is the faster one, but it panics where `numpy.empty` raises `MemoryError`.
        if length <= FEW {
            // SAFETY: Floats need no destructor, and the caller fills or drops the array unread.
            return Ok(unsafe {
                match precision {
                    Precision::Double => PyArray1::<f64>::new(py, length, false).into_any(),
                    Precision::Single => PyArray1::<f32>::new(py, length, false).into_any(),
                }
            });
        }
        shape = length.into_pyobject(py)?.into_any();
    }
    let dtype = match precision {
        Precision::Double => numpy::dtype::<f64>(py),
        Precision::Single => numpy::dtype::<f32>(py),
    };
    numpy::get_array_module(py)?.call_method1("empty", (shape, dtype))
}

/// Overwrites `array` with the next samples, in row-major order.
pub fn fill(cursor: &Cursor, array: &Bound<'_, PyAny>, threads: usize) -> PyResult<()> {
    let Ok(array) = array.cast::<PyUntypedArray>() else {
        let kind = array.get_type().name()?;
        let message = format!("`fill` takes a NumPy array, not a {kind}; use `sample` to get one");
        return Err(PyTypeError::new_err(message));
    };
    // SAFETY: The pointer is that of a live array, and the GIL is held.
    if unsafe { (*array.as_array_ptr()).fields.flags } & NPY_ARRAY_WRITEABLE == 0 {
        return Err(bad_input("the array is read-only; fill a copy, or use `sample`"));
    }
    let mut axes = array.shape().iter().zip(array.strides());
    if !array.is_empty() && axes.any(|(length, stride)| *length > 1 && *stride == 0) {
        return Err(bad_input("the array is broadcast, so its elements share memory; fill a copy"));
    }
    let dtype = array.dtype();
    let is_block =
        array.is_c_contiguous() && array.is_aligned() && dtype.is_native_byteorder() == Some(true);
    match (Precision::of(&dtype)?, is_block && !array.is_empty()) {
        // SAFETY: The array has just been checked.
        (Precision::Double, true) => unsafe { fill_block::<f64>(cursor, array, threads) },
        // SAFETY: Likewise.
        (Precision::Single, true) => unsafe { fill_block::<f32>(cursor, array, threads) },
        (Precision::Double, false) => fill_through_buffer::<f64>(cursor, array, threads),
        (Precision::Single, false) => fill_through_buffer::<f32>(cursor, array, threads),
    }
}

/// # Safety
///
/// `array` must be writable, aligned, C-contiguous and not empty, and hold native values of type `T`.
unsafe fn fill_block<T: Float>(
    cursor: &Cursor,
    array: &Bound<'_, PyUntypedArray>,
    threads: usize,
) -> PyResult<()> {
    // SAFETY: The caller vouches for the layout. The reference to the array keeps its memory alive. As
    // with NumPy's own functions, the user must keep other threads off an array that is being written.
    let out = unsafe {
        std::slice::from_raw_parts_mut((*array.as_array_ptr()).fields.data.cast::<T>(), array.len())
    };
    if out.len() <= FEW {
        return cursor.fill(out);
    }
    cursor.draw::<T>(out.len(), |source| fill::fill(array.py(), source, out, threads))
}

/// Lets NumPy deal with strides, alignment and byte order.
fn fill_through_buffer<T: Float>(
    cursor: &Cursor,
    array: &Bound<'_, PyUntypedArray>,
    threads: usize,
) -> PyResult<()> {
    let py = array.py();
    let length = array.len();
    // A subclass may have a `flat` of its own.
    let flat = numpy::get_array_module(py)?.call_method1("asarray", (array,))?.getattr("flat")?;
    cursor.draw::<T>(length, |source| {
        for start in (0..length).step_by(BUFFER) {
            let mut buffer = vec![T::default(); BUFFER.min(length - start)];
            fill::fill(py, source, &mut buffer, threads)?;
            let indices = PySlice::new(py, start as isize, (start + buffer.len()) as isize, 1);
            flat.set_item(indices, buffer.into_pyarray(py))?;
            py.check_signals()?;
        }
        Ok(())
    })
}
