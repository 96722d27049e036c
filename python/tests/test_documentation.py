"""The examples in the docstrings and in the manual run."""

import doctest
import re

import numpy
import pytest
from programs import ROOT

import arng


@pytest.mark.parametrize(
    "name", ["Stream", "BitGenerator", "run", "sweep", "compare", "run_loop"]
)
def test_docstring_examples(name):
    names = {"numpy": numpy, name: getattr(arng, name)}
    parser = doctest.DocTestParser()
    examples = parser.get_doctest(names[name].__doc__, names, name, None, None)
    results = doctest.DocTestRunner().run(examples)
    assert results.attempted > 0 == results.failed


def test_the_manuals_examples(capsys):
    manual = (ROOT / "docs/python.md").read_text()
    code = "".join(re.findall(r"```python\n(.*?)```", manual, re.DOTALL))
    exec(code, {})  # noqa: S102
    shown = re.search(r"```text\n(.*?)\n\n", manual, re.DOTALL)[1]
    assert shown in capsys.readouterr().out


def test_the_readmes_example():
    readme = (ROOT / "README.md").read_text()
    names = {}
    exec(re.search(r"```python\n(.*?)```", readme, re.DOTALL)[1], names)  # noqa: S102
    found = names["result"]["desk.response.p99"]
    assert found.low < 2 * numpy.log(100) < found.high
