"""A section for an output that no plugin knows, from its form, units and docs."""

import numpy as np

from framework.report import words
from framework.report.builder import Grid, Report
from framework.report.saved import SavedOutput
from framework.report.thinning import Line
from framework.report.timeline import MOST_PANELS, stacked, time_unit
from framework.streams.blocks import Events
from framework.streams.spec import Channel

_HEADLINES = 4
_ROWS = 20
_MARKERS = 3000
_CLOSE_UP = 10.0  # seconds
_LONG = 120.0
_FIGURES = 6


def draw(output: SavedOutput, report: Report) -> None:
    report.section(words.label(output.name), output)
    {"signal": _signal, "events": _events, "summary": _summary}[output.spec.kind.form](output, report)


def _summary(output: SavedOutput, report: Report) -> None:
    values = output.read()
    for name, group in words.paired(c for c in output.spec.channels if c.type != "text")[:_HEADLINES]:
        first = next(iter(group.values()))
        own = {
            side or "": words.value_of(c, values[c.name]) if c.type == "flag" else values[c.name]
            for side, c in group.items()
        }
        doc = words.shared_doc(group.values())
        report.headline(words.label(name or output.name), own.get("", own), first.unit, doc)


def _docs(channels: list[Channel]) -> str:
    docs = [(name, words.shared_doc(group.values())) for name, group in words.paired(channels)]
    if len(docs) == 1 or len(docs) > MOST_PANELS:
        return docs[0][1] if len({doc for _, doc in docs}) == 1 else ""
    return " ".join(f"{words.label(name)}: {doc}" for name, doc in docs if doc)


def _parts(channels: tuple[Channel, ...]) -> list[list[Channel]]:
    """The channels of each figure: flags apart, and a figure for each unit if they are many."""
    flags = [channel for channel in channels if channel.type == "flag"]
    others = [channel for channel in channels if channel.type != "flag"]
    if len(words.paired(others)) <= MOST_PANELS:
        return [part for part in (others, flags) if part]
    units = dict.fromkeys(channel.unit for channel in others)
    return [part for part in (*([c for c in others if c.unit == unit] for unit in units), flags) if part]


def _signal(output: SavedOutput, report: Report) -> None:
    first = next(output.blocks(), None)
    if first is None:
        report.text("It has no samples.")
        return
    parts = _parts(output.spec.channels)
    for channels in parts[:_FIGURES]:
        names, caption = [channel.name for channel in channels], _docs(channels)
        if channels[0].type == "flag":
            caption = f"A bar marks a value of 1, and a thin grey line an unknown one. {caption}"
        figure = output.figure(names)
        report.plot("The whole recording", caption, figure)
        axis = figure["layout"]["xaxis"]
        start, end = np.multiply(axis["range"], 60 if "min" in axis["title"]["text"] else 1)
        if end - start > _LONG and (output.spec.rate or 0) >= 10:
            close = output.figure(names, (start, start + _CLOSE_UP))
            report.plot(f"The first {_CLOSE_UP:.0f} seconds", "", close)
    if len(parts) > _FIGURES:
        report.text(f"{sum(map(len, parts[_FIGURES:]))} more channels are only in the table's file.")


def _events(output: SavedOutput, report: Report) -> None:
    channels = output.spec.channels
    shown: list[list[str]] = []
    lines: dict[tuple[Channel, str | None], Line] = {}
    count, is_timed = 0, output.spec.timed
    clock = None if is_timed else next((c for c in channels if str(c) == "start [s]"), None)
    for block in output.blocks():
        assert isinstance(block, Events)
        for row in range(min(len(block), _ROWS - len(shown))):
            values = [(c, block.columns[c.name][row].item()) for c in channels]
            cells = [f"{value:.2f}" if c == clock else words.value_of(c, value) for c, value in values]
            shown.append([f"{block.time[row]:.2f}"] * is_timed + cells)
        x = (
            block.time
            if is_timed
            else block.columns["start"]
            if clock
            else count + 1.0 + np.arange(len(block))
        )
        sides = block.columns.get("side", np.full(len(block), "")).astype(str)
        for channel in [c for c in channels if c.type in ("number", "count") and c != clock][:MOST_PANELS]:
            for side in (*words.SIDES, None):
                if (own := sides == side if side else ~np.isin(sides, words.SIDES)).any():
                    line = lines.setdefault((channel, side or output.spec.side), Line(_MARKERS))
                    line.add(x[own].astype(float), block.columns[channel.name][own])
        count += len(block)
    if not count:
        report.text("There were none.")
        return
    if lines and count > 2 and (is_timed or clock or count > _ROWS):
        _plot_rows(report, lines, bool(is_timed or clock))
    if count > _ROWS:
        report.text(f"The first {_ROWS} of {words.counted(count, 'row')}:")
    header = [words.label(c.name) + (f" ({words.unit(c.unit)})" if c.unit else "") for c in channels]
    legend = [(words.label(c.name), c.doc) for c in channels if c.doc]
    report._current.content.append(Grid(["Time (s)"] * is_timed + header, shown, legend))


def _plot_rows(report: Report, lines: dict[tuple[Channel, str | None], Line], is_timed: bool) -> None:
    scale, unit = time_unit(max(np.ptp(line.x) if len(line.x) else 0 for line in lines.values()) * is_timed)
    panels = []
    for channel in dict.fromkeys(channel for channel, _ in lines):
        traces = [
            {
                "x": line.x / scale,
                "y": line.y,
                "mode": "markers",
                "name": words.label(side or channel.name),
                "marker": {"color": words.colour(side), "symbol": "diamond" if side == "right" else "circle"},
            }
            for (own, side), line in lines.items()
            if own == channel
        ]
        panels.append((words.label(channel.name), channel.unit, traces))
    figure = stacked(panels)
    figure["layout"]["xaxis"]["title"] = {"text": f"Time ({unit})" if is_timed else "Row"}
    report.plot("Row by row", "Each mark is one row of the table.", figure)
