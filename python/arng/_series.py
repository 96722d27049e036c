"""Checks a saved series, and converts it to floats."""

import numpy
from numpy.typing import ArrayLike, NDArray

# The analysis adds up the cubes of deviations, which must stay within a float's range.
_LARGEST = 1e100


def as_values(series: ArrayLike) -> NDArray[numpy.float64]:
    """Returns `series` as one block of finite floats."""
    if numpy.ma.is_masked(series):
        raise ValueError("the series has masked values; drop them with `compressed()`")
    array = numpy.asarray(series)
    if array.ndim != 1:
        raise ValueError(
            f"the series has {array.ndim} dimensions; "
            "give one array, list or column, with one run's values in their order"
        )
    if array.size == 0:
        raise ValueError("the series is empty; give at least one value")
    # NumPy would convert text, dates and durations too, the last two in its own unit.
    if array.dtype.kind not in "biuf":
        raise TypeError(
            f"the series holds {array.dtype}, not real numbers; "
            "drop any missing values, and convert the rest to floats in your unit"
        )
    values = numpy.require(array, numpy.float64, ["C_CONTIGUOUS", "ALIGNED"])
    is_valid = numpy.abs(values) <= _LARGEST
    if not is_valid.all():
        index = int(is_valid.argmin())
        raise ValueError(
            f"the series has {values[index]} at position {index}; "
            "drop missing values, and give numbers from -1e100 to 1e100"
        )
    return values
