"""Self-contained HTML pages of figures and tables. All text is escaped."""

import base64
import io
from collections.abc import Iterable, Sequence
from html import escape
from pathlib import Path

import matplotlib
from matplotlib.figure import Figure

INK, ACCENT, MUTED, WARM = "#1b2733", "#0b6fb8", "#9aa5b1", "#d9730d"
# A dollar sign in a user's column name must not start a formula.
matplotlib.rcParams.update({"text.parse_math": False, "axes.formatter.use_mathtext": False})

_STYLE = f"""
body {{ font: 15px/1.45 system-ui, sans-serif; color: {INK}; max-width: 1100px; margin: 2em auto;
  padding: 0 1em }}
h1 {{ margin-bottom: 0 }} h2 {{ margin: 1.4em 0 .3em; font-size: 1.15em }}
p {{ color: #52606d; margin: .3em 0 }} img {{ width: 100% }}
.cards {{ display: flex; flex-wrap: wrap; gap: .7em; margin: 1em 0 }}
.cards div {{ flex: 1; background: #f1f5f9; border-radius: 6px; padding: .6em .9em }}
.cards b {{ display: block; font-size: 1.6em; color: {ACCENT}; white-space: nowrap }}
table {{ border-collapse: collapse; width: 100% }}
td, th {{ padding: .25em .7em; text-align: right; border-bottom: 1px solid #d9e2ec }}
td:first-child, th:first-child {{ text-align: left }}
"""


def new_figure(height: float, width: float = 11.0) -> Figure:
    """A figure that needs no display and no global state; sizes in inches."""
    return Figure(figsize=(width, height), dpi=100, layout="constrained")


def tidy(figure: Figure) -> Figure:
    """Give every plot of a figure the common look."""
    for axes in figure.axes:
        axes.grid(alpha=0.25)
        axes.spines[["top", "right"]].set_visible(False)
        for axis in (axes.xaxis, axes.yaxis):
            if axis.get_scale() == "log":  # the default labels are formulas
                axis.set_major_formatter("{x:g}")
                axis.set_minor_formatter("")
    return figure


class Page:
    """An HTML page, built from the top down."""

    def __init__(self, title: str, subtitle: str = "") -> None:
        self._parts = [
            f'<!DOCTYPE html><html lang="en"><meta charset="utf-8"><title>{escape(title)}</title>',
            f"<style>{_STYLE}</style><h1>{escape(title)}</h1><p>{escape(subtitle)}</p>",
        ]

    def heading(self, title: str, note: str = "") -> None:
        self._parts.append(f"<h2>{escape(title)}</h2><p>{escape(note)}</p>")

    def cards(self, cards: Iterable[tuple[str, str]]) -> None:
        """A row of (figure, caption)."""
        boxes = (f"<div><b>{escape(value)}</b>{escape(label)}</div>" for value, label in cards)
        self._parts.append(f'<section class="cards">{"".join(boxes)}</section>')

    def table(self, header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
        def line(cells: Sequence[str], tag: str) -> str:
            return f"<tr>{''.join(f'<{tag}>{escape(cell)}</{tag}>' for cell in cells)}</tr>"

        body = "".join(line(row, "td") for row in rows)
        self._parts.append(f"<table>{line(header, 'th')}{body}</table>")

    def figure(self, figure: Figure, description: str) -> None:
        image = io.BytesIO()
        tidy(figure).savefig(image, format="png")
        data = base64.b64encode(image.getvalue()).decode()
        self._parts.append(f'<img alt="{escape(description)}" src="data:image/png;base64,{data}">')

    def write(self, path: Path) -> None:
        path.write_text("\n".join([*self._parts, "</html>\n"]), encoding="utf-8")
