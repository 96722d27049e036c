"""`Result` holds the command line's JSON, and shows it safely."""

import dataclasses
import json
import pickle
import sys
from xml.etree import ElementTree

import pytest
from programs import MM1, command

import arng

MARKUP = "<script>alert('$1 & $2')</script>"


@pytest.fixture(scope="module")
def result():
    def simulate(observer):
        values = observer.stream(0, "uniform(min=0, max=1)")
        while observer.observe("wait", values.sample()):
            pass

    return arng.run_loop(simulate, ["wait", MARKUP], measures="wait")


def test_the_dict_has_the_command_lines_keys(result):
    printed = json.loads(command("run", MM1, "--format", "json").stdout)
    document = result.to_dict()
    assert list(document) == list(printed)
    assert list(document["execution"]) == list(printed["execution"])
    assert list(document["measures"][0]) == list(printed["measures"][0])
    assert document["measures"] == [dataclasses.asdict(m) for m in result.values()]


def test_the_dict_is_a_copy(result):
    result.to_dict()["notes"].append("mine")
    result.notes.append("mine")
    assert "mine" not in result.to_dict()["notes"] + result.notes


def test_an_unknown_name_gets_a_suggestion(result):
    assert "wiat" not in result
    with pytest.raises(KeyError, match="did you mean `wait`"):
        result["wiat"]


def test_pandas(result):
    frame = result.to_pandas()
    assert list(frame.index) == ["wait", MARKUP]
    assert frame.loc["wait", "mean"] == result["wait"].mean
    assert frame["mean"].isna().tolist() == [False, True]
    assert {dtype.kind for dtype in frame.dtypes} == {"f", "i", "b"}


def test_pandas_is_optional(result, monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match="pip install pandas"):
        result.to_pandas()


def test_the_terminals_table(result):
    header, wait, *_ = str(result).splitlines()
    assert header.split()[:4] == ["measure", "mean", "95%", "interval"]
    assert wait.split()[:2] == ["wait", "*"]
    assert float(wait.split()[2]) == pytest.approx(result["wait"].mean, abs=1e-3)
    assert "\x1b" not in repr(arng.analyse([1.0], "\x1b[2J"))


def test_the_notebooks_table_escapes_names_and_notes(result):
    page = ElementTree.fromstring(result._repr_html_())
    assert page.find(".//script") is None
    assert [row[0].text for row in page.find(".//tbody")] == ["wait *", MARKUP]
    assert any(MARKUP in paragraph.text for paragraph in page.findall("p"))


def test_pickling(result):
    other = pickle.loads(pickle.dumps(result))
    assert (other.to_dict(), str(other)) == (result.to_dict(), str(result))
    assert other == result
