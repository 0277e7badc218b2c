"""What the sections share."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from framework import SUMMARY, Array, Report, SavedOutput, Stream

Figure = dict[str, Any]

SIDES = ("left", "right")
CLOSE_UP = 6.0  # seconds
GREY, PALE = "#46505a", "#a9b1b9"
GREEN, PURPLE = "#009E73", "#6a51a3"  # for pairs that are not left and right


def figure(data: Iterable[Mapping[str, Any]], x: str, y: str, **layout: Any) -> Figure:
    """`x` and `y` are the titles of the axes."""
    axes = {
        name: {"title": {"text": title}, **layout.pop(name, {})}
        for name, title in (("xaxis", x), ("yaxis", y))
    }
    return {"data": list(data), "layout": {"height": 300, **axes, **layout}}


def dots(side: str | None, x: Array, y: Array, **marker: Any) -> dict[str, Any]:
    """The sides differ in shape too, for a printer without colour."""
    style: Figure = {"color": Report.colour(side), "symbol": "diamond" if side == "right" else "circle"}
    style |= {"size": 7} if len(x) < 200 else {"size": 4, "opacity": 0.55}  # or one side hides the other
    name = (side or "").capitalize()
    return {"x": x, "y": y, "mode": "markers", "name": name, "marker": {**style, **marker}}


def side_bars(side: str, labels: Any, heights: Array) -> Figure:
    """Upright bars in the colour of a side."""
    style = {"color": Report.colour(side)}
    return {"type": "bar", "name": side.capitalize(), "x": labels, "y": heights, "marker": style}


def level(y: float, text: str, dash: str = "dash") -> dict[str, Any]:
    """A labelled horizontal line, as a shape."""
    label = {"text": text, "textposition": "end", "yanchor": "bottom", "font": {"size": 11}}
    line = {"color": "#1c242c", "width": 1, "dash": dash}
    return {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": y, "y1": y, "line": line, "label": label}


def clock(times: Array) -> tuple[float, str]:
    """What to divide seconds by, and the axis's title."""
    return (60, "Time (min)") if len(times) and np.ptp(times) > 600 else (1, "Time (s)")


def titled(title: str, output: SavedOutput, among: Sequence[SavedOutput]) -> str:
    """With the output's name, where several would have the same title."""
    return f"{title}: {output.name.replace('_', ' ')}" if len(among) > 1 else title


def made_from(source: SavedOutput, others: Iterable[SavedOutput]) -> list[SavedOutput]:
    """Those that the same node made, or one that it feeds."""
    return [other for other in others if source.node in (other.node, *other.inputs) and other is not source]


def summary_of(report: Report, source: SavedOutput, *fields: str) -> list[SavedOutput]:
    """The summaries made from an output that have one of these fields."""
    return [o for o in made_from(source, report.find(SUMMARY)) if set(fields) & set(o.spec.names)]


def by_side(summary: Stream, field: str, factor: float = 1) -> dict[str, float]:
    return {
        side: factor * summary[f"{side}_{field}"] for side in SIDES if f"{side}_{field}" in summary.spec.names
    }


def bars(
    name: str, labels: Sequence[str], lengths: Iterable[float], colour: Any, texts: Sequence[str]
) -> Figure:
    """Horizontal bars, each with a text at its end."""
    return {
        "type": "bar",
        "orientation": "h",
        "name": name,
        "y": list(labels),
        "x": list(lengths),
        "text": list(texts),
        "textposition": "auto",
        "textangle": 0,
        "constraintext": "none",
        "cliponaxis": False,
        "hoverinfo": "y+text",
        "marker": {"color": colour},
    }


DOWNWARDS = {"type": "category", "autorange": "reversed", "ticklabelstandoff": 6}
