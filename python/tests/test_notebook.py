"""In a notebook, a result shows its table and the report's plots."""

import pickle
import re
import sys
from types import SimpleNamespace
from xml.etree import ElementTree

import pytest
from programs import MM1, command

import arng

MARKUP = '<img src>"&amp;</iframe>'
MODEL = {
    "source": [{"name": "in", "interarrival": "exponential(mean=2)", "to": MARKUP}],
    "station": [{"name": MARKUP, "service": "exponential(mean=1)"}],
}
CALLS = {
    "run": lambda **options: arng.run(MODEL, **options),
    "sweep": lambda **options: arng.sweep(
        MODEL, {f"{MARKUP}.servers": [1, 2]}, **options
    ),
    "compare": lambda **options: arng.compare(MODEL, MODEL, **options),
}


def shown(result):
    return ElementTree.fromstring(result._repr_html_())


def use_shell(monkeypatch, **attributes):
    ipython = SimpleNamespace(get_ipython=lambda: SimpleNamespace(**attributes))
    monkeypatch.setitem(sys.modules, "IPython", ipython)


@pytest.mark.parametrize("call", CALLS)
def test_the_page_is_kept_in_a_frame_and_names_stay_text(call):
    result = CALLS[call](plots=True)
    cell = shown(pickle.loads(pickle.dumps(result)))
    assert MARKUP in "".join(cell.find("table").itertext())
    assert cell.find(".//img") is cell.find(".//style") is None
    page = cell.find(".//iframe").get("srcdoc")
    assert "<svg" in page
    assert "<img" not in page


def test_the_plots_are_the_command_lines(tmp_path):
    command("run", MM1, "--report", tmp_path / "page.html")
    page = arng.run(MM1, plots=True)._page
    plots = re.compile("<svg.*?</svg>", re.DOTALL)
    assert len(plots.findall(page)) > 2
    assert plots.findall(page) == plots.findall((tmp_path / "page.html").read_text())


def test_only_a_notebook_pays_for_the_page(monkeypatch):
    def has_page(**options):
        return shown(arng.run(MODEL, until=9, **options)).find(".//iframe") is not None

    assert not has_page()
    use_shell(monkeypatch)
    assert not has_page()
    use_shell(monkeypatch, kernel=object())
    assert has_page()
    assert not has_page(plots=False)


def test_periods_and_errors_are_shown_without_the_page():
    assert len(shown(arng.run(MM1, until=9, every=3)).findall("table")[1][1]) == 3
    with pytest.warns(RuntimeWarning):
        sweep = arng.sweep(MM1, {"desk.service.mean": [0.1, 5]})
    assert sweep[1].error in shown(sweep).itertext()
