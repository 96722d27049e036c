"""Shows a result in a terminal or a notebook."""

import html
import json
import re
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from arng._native import Layout

# In a name, these could send commands to a terminal.
_CONTROL_CHARACTER = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


class Printed:
    """What a command printed: its JSON, its table and perhaps the report's page."""

    def __init__(self, text: str, layout: "Layout", page: str | None = None) -> None:
        self._json = text
        self._layout = layout
        self._page = page

    def to_dict(self) -> dict[str, Any]:
        """Returns what `--format json` prints, as a new dict."""
        document: dict[str, Any] = json.loads(self._json)
        return document

    def __repr__(self) -> str:
        text = self._layout["text"]
        return _CONTROL_CHARACTER.sub(lambda found: repr(found[0])[1:-1], text)

    def _repr_html_(self) -> str:
        layout = self._layout
        tables = "".join(_table(header, rows) for header, rows in layout["tables"])
        ending, *details = layout["summary"]
        notes = [f"Note: {note}." for note in layout["notes"]]
        sentences = _elements("p", [*layout["verdicts"], ending, *notes, *details])
        report = "" if self._page is None else _frame(self._page)
        # These classes keep a notebook from reading dollar signs in names as formulas.
        classes = "tex2jax_ignore mathjax_ignore"
        return f'<div class="{classes}">{tables}{sentences}{report}</div>'


def _elements(tag: str, texts: list[str]) -> str:
    return "".join(f"<{tag}>{html.escape(text)}</{tag}>" for text in texts)


def _table(header: list[str], rows: list[list[str]]) -> str:
    head = f"<thead><tr>{_elements('th', header)}</tr></thead>"
    body = "".join(f"<tr>{_elements('td', row)}</tr>" for row in rows)
    return f"<table>{head}<tbody>{body}</tbody></table>"


def _frame(page: str) -> str:
    """Returns `page` in a frame, which keeps its styles apart from the notebook's."""
    return (
        '<details open=""><summary>Report</summary>'
        f'<iframe title="Report" sandbox="" srcdoc="{html.escape(page)}" '
        'style="width: 100%; height: 40em; border: 0; resize: vertical"></iframe>'
        "</details>"
    )
