"""A dict becomes a model file that Python's own TOML reader reads back."""

import tomllib

from hypothesis import given
from hypothesis import strategies as st

from arng import _toml

SCALARS = st.booleans() | st.integers() | st.floats(allow_nan=False) | st.text()
VALUES = st.recursive(
    SCALARS,
    lambda inner: st.lists(inner) | st.dictionaries(st.text(), inner),
    max_leaves=8,
)
TABLES = st.dictionaries(st.text(), VALUES, max_size=3)


@given(st.dictionaries(st.text(), VALUES | st.lists(TABLES, max_size=2), max_size=3))
def test_a_document_reads_back(model):
    assert tomllib.loads(_toml.document(model)) == model


def test_every_character_reads_back():
    text = "".join(map(chr, [*range(0x3000), 0xFEFF, 0x1F600]))
    assert tomllib.loads(_toml.document({text: text})) == {text: text}
