"""A signal against time, drawn from nothing but its spec."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from framework.report import words
from framework.report.thinning import POINTS, Line, Stretches
from framework.streams.blocks import Signal
from framework.streams.spec import Channel, Spec

Figure = dict[str, Any]

MOST_PANELS = 8
_ALL_POINTS = 8 * POINTS  # in one figure
_COLUMNS = 360
_MINUTES_FROM = 600.0  # seconds
_APART_FROM = 20.0  # over a longer time, one side's line would hide the other's


def timeline(spec: Spec, channels: Sequence[Channel], blocks: Iterable[Signal]) -> Figure:
    """Flags as lanes, a few channels as a panel each with left beside right, and many as a heat map."""
    are_flags = all(channel.type == "flag" for channel in channels)
    points = max(3 * _COLUMNS, min(POINTS, _ALL_POINTS // len(channels)))
    lines = {channel.name: Line(points) for channel in channels}
    lanes = {name: (Stretches(points // 6), Stretches(points // 6)) for name in lines}  # on, and unknown
    columns, span = {name: spec.index(name) for name in lines}, list[float]()
    for block in blocks:
        span = [span[0] if span else block.time[0], block.time[-1]]
        for name, column in columns.items():
            y = block.values[:, column]
            if are_flags:
                for stretches, on in zip(lanes[name], (y > 0.5, np.isnan(y)), strict=True):
                    stretches.add(block.time, on)
            else:
                lines[name].add(block.time, y)
    first, last = span or (0.0, 1.0)
    scale, unit = time_unit(last - first)
    for line in lines.values():
        line.x = line.x / scale
    groups = words.paired(channels)
    if are_flags:
        figure = _lanes(spec, lanes, scale)
    elif len(groups) <= MOST_PANELS or len({channel.unit for channel in channels}) > 1:
        figure = _panels(spec, groups, lines, last - first > _APART_FROM and len(channels) <= MOST_PANELS)
    else:
        figure = _heat_map(spec, channels, lines, first / scale, last / scale)
    axis = {"title": {"text": f"Time ({unit})"}, "range": [first / scale, last / scale]}
    figure["layout"].setdefault("xaxis", {}).update(axis)
    return figure


def time_unit(span: float) -> tuple[float, str]:
    return (60.0, "min") if span > _MINUTES_FROM else (1.0, "s")


def stacked(panels: Sequence[tuple[str, str, list[dict[str, Any]]]]) -> Figure:
    """Panels on one x axis, each from its heading, its unit and its traces."""
    count, data, named = len(panels), [], set()
    height = 290 if count == 1 else 90 + 125 * count
    layout: dict[str, Any] = {"height": height, "annotations": [], "hovermode": "x"}
    for i, (heading, unit, traces) in enumerate(panels):
        axis = f"{i + 1}" if i else ""
        top = 1 - i / count - (0.22 / count if count > 1 else 0)
        title = words.unit(unit).replace("°", "degrees", unit == "deg")
        if count == 1:
            title = f"{heading} ({title})" if heading and title else heading or title
        else:
            place = {"xref": "paper", "yref": "paper", "x": 0, "y": top, "yanchor": "bottom"}
            layout["annotations"].append({"text": heading, "font": {"weight": 600}, **place})
        layout[f"yaxis{axis}"] = {"domain": [max(0, 1 - (i + 1) / count), top], "title": {"text": title}}
        layout["xaxis"] = {"anchor": f"y{axis}"}
        for trace in traces:
            name = trace["name"]
            is_new = name.lower() in words.SIDES and name not in named
            data.append({**trace, "yaxis": f"y{axis}", "legendgroup": name, "showlegend": is_new})
            named.add(name)
    layout["showlegend"] = any(trace["showlegend"] for trace in data)
    return {"data": data, "layout": layout}


def _panels(
    spec: Spec, groups: Sequence[tuple[str, dict[str | None, Channel]]], lines: dict[str, Line], apart: bool
) -> Figure:
    panels, twins = [], []
    for name, group in groups:
        traces = [
            {
                "x": lines[channel.name].x,
                "y": lines[channel.name].y,
                "mode": "lines",
                "name": words.label(side or spec.side or name),
                "line": {"color": words.colour(side or spec.side), "width": 1.4},
            }
            for side, channel in group.items()
        ]
        heading, unit = words.label(name or spec.kind.name), next(iter(group.values())).unit
        if apart and len(traces) == 2:
            panels += [(f"{heading}, {trace['name']}".capitalize(), unit, [trace]) for trace in traces]
            twins.append(len(panels))
        else:
            panels.append((heading, unit, traces))
    figure = stacked(panels)
    for axis in twins:  # both sides on one scale
        figure["layout"][f"yaxis{axis}"]["matches"] = f"y{axis - 1}" if axis > 2 else "y"
    figure["layout"]["showlegend"] &= not twins
    return figure


def _lanes(spec: Spec, lanes: dict[str, tuple[Stretches, Stretches]], scale: float) -> Figure:
    data, pitch = [], 30 if len(lanes) <= 6 else 20 if len(lanes) <= 24 else 5
    for lane, (name, (on, unknown)) in enumerate(lanes.items()):
        colour = words.colour(words.split_side(name)[0] or spec.side)
        for stretches, label, style in (
            (on, words.label(name), {"color": colour, "width": 0.65 * pitch}),
            (unknown, "Unknown", {"color": "#a9b1b9", "width": 2}),
        ):
            x = np.column_stack((stretches.starts, stretches.ends, np.nan * stretches.ends)).ravel() / scale
            if len(x):
                line = {"mode": "lines", "name": label, "line": style, "hoverinfo": "x+name"}
                data.append({"x": x, "y": 0 * x + lane, **line})
    named = list(enumerate(lanes))[:: -1 if len(lanes) <= 24 else -5][::-1]  # the last is always named
    axis = {
        "tickvals": [lane for lane, _ in named],
        "ticktext": [words.label(name) for _, name in named],
        "range": [len(lanes) - 0.4, -0.6],
        "zeroline": False,
        "fixedrange": True,
    }
    return {"data": data, "layout": {"yaxis": axis, "showlegend": False, "height": 90 + pitch * len(lanes)}}


def _heat_map(
    spec: Spec, channels: Sequence[Channel], lines: dict[str, Line], first: float, last: float
) -> Figure:
    """Each patch holds the value furthest from 0, and so keeps the peaks."""
    columns = max(1, min(_COLUMNS, max(len(line.x) for line in lines.values()) // 2))
    edges = np.linspace(first, last, columns + 1)
    low, high = np.full((2, len(channels), columns), np.nan)
    for row, line in enumerate(lines.values()):
        at = (edges.searchsorted(line.x, "right") - 1).clip(0, columns - 1)
        np.fmin.at(low[row], at, line.y)
        np.fmax.at(high[row], at, line.y)
    z = np.where(-low > high, low, high)
    trace = {
        "type": "heatmap",
        "x": (edges[1:] + edges[:-1]) / 2,
        "y": [channel.name for channel in channels],
        "z": z,
        "colorscale": [[0, "#f4f6f8"], [1, words.colour(spec.side)]],
        "colorbar": {"title": {"text": words.unit(channels[0].unit)}, "thickness": 12},
    }
    return {
        "data": [trace],
        "layout": {"yaxis": {"type": "category", "autorange": "reversed"}, "height": 380},
    }
