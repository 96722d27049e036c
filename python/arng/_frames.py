"""Converts estimates to pandas, which is optional."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from arng._measure import FIELDS

if TYPE_CHECKING:
    import pandas

_OPTIONAL = [field.name for field in FIELDS if field.type in (float | None, int | None)]


def frame(
    rows: list[dict[str, Any]], before: Sequence[str] = (), after: Sequence[str] = ()
) -> "pandas.DataFrame":
    """Returns `rows`, with a measure's fields between the columns of these names."""
    try:
        import pandas
    except ImportError as error:
        message = "`to_pandas` needs pandas; install it with `pip install pandas`"
        raise ImportError(message, name="pandas") from error
    columns = [*before, *(field.name for field in FIELDS), *after]
    # A column that held only None would otherwise not be numeric.
    types = dict.fromkeys(_OPTIONAL, float)
    return pandas.DataFrame(rows, columns=columns).astype(types)
