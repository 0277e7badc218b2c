"""Stride times with their trend, stance and swing, and each cell's contact."""

import numpy as np

from framework import CELL_CONTACT, EVENTS, STRIDES, Report, SavedOutput, Signal, Stream
from framework_features.plots.pieces import (
    CLOSE_UP,
    DOWNWARDS,
    PALE,
    SIDES,
    Figure,
    bars,
    by_side,
    clock,
    dots,
    figure,
    made_from,
    side_bars,
    summary_of,
    titled,
)

_MOST_EPISODES = 1000


def draw(report: Report) -> None:
    tables = report.find(STRIDES, "side", "start", "stride", "stance", "swing")
    measured = [table for table in tables if "steady" in table.spec.names]
    # A table that no node derived, beside a single measured one, is the truth about the same walk.
    truths = [table for table in tables if not table.inputs and table not in measured and len(measured) == 1]
    shown = [table for table in tables if table not in truths]
    for output in shown:
        gait = summary_of(report, output, "cadence")[:1]
        trends = summary_of(report, output, "left_slope", "right_slope")[:1]
        episodes = made_from(output, report.find(EVENTS, "side", "start", "end", "first_stride"))[:1]
        report.section(titled("Stride timing", output, shown), output, *gait, *trends, *episodes, *truths)
        strides = output.read()
        steady = strides["steady"] == 1 if output in measured else np.ones(len(strides), bool)
        _headlines(report, strides, steady, gait, trends)
        if not len(strides):
            report.text("No strides were found in this recording.")
            continue
        _stride_times(report, strides, steady, episodes, truths if output in measured else [])
        if steady.any():
            _phases(report, strides, steady)
    _cells(report)


def _headlines(
    report: Report, strides: Stream, steady: np.ndarray, gait: list[SavedOutput], trends: list[SavedOutput]
) -> None:
    if gait:
        values = gait[0].read()
        report.headline(
            "Cadence", values["cadence"], "steps/min", "Steps of both feet in a minute of steady walking."
        )
        report.headline(
            "Stride time", values["stride"], "s", "From one landing to the next of the same foot."
        )
        doc = "Standard deviation of stride time over its mean. Lower is steadier."
        report.headline("Stride variability", values["stride_cv"], "%", doc)
        doc = "The share of a stride that the foot is on the ground."
        report.headline("Stance", by_side(values, "contact_ratio", 100), "%", doc)
        doc = "Left swing time minus right, over their mean. 0 is even."
        report.headline("Swing asymmetry", values["swing_asymmetry"], "%", doc)
        report.headline("Double support", values["double_support"], "s", "Time on both feet in one stride.")
    elif steady.any():
        doc = "From one landing to the next of the same foot."
        report.headline("Stride time", strides["stride"][steady].mean(), "s", doc)
    doc = "Those that the means are taken from: no turns or pauses."
    report.headline("Steady strides", steady.sum(), "", doc)
    for values in (trend.read() for trend in trends):
        doc = "Runs of strides that get steadily quicker."
        report.headline("Festination episodes", by_side(values, "episodes"), "", doc)


def _stride_times(
    report: Report,
    strides: Stream,
    steady: np.ndarray,
    episodes: list[SavedOutput],
    truths: list[SavedOutput],
) -> None:
    scale, title = clock(strides["start"])
    start, time, traces = strides["start"] / scale, strides["stride"], list[Figure]()
    walking = strides["note"] != "pause" if "note" in strides.spec.names else steady
    for truth in (output.read() for output in truths):
        order = np.argsort(truth["start"])
        line = {"mode": "lines", "line": {"color": PALE, "width": 1}, "name": "True"}
        traces.append(
            {"x": truth["start"][order] / scale, "y": truth["stride"][order], "legendrank": 2000, **line}
        )
    for side in sorted(set(strides["side"].tolist())):
        own = strides["side"] == side
        traces.append(dots(side, start[own & steady], time[own & steady]))
        if (odd := own & ~steady).any():
            symbol = "diamond-open" if side == "right" else "circle-open"
            traces.append(dots(side, start[odd], time[odd], symbol=symbol) | {"showlegend": False})
        if (fitted := own & walking).sum() >= 3:
            count = np.arange(fitted.sum())
            trend = np.polyval(np.polyfit(count, time[fitted], 1), count)
            style = {"color": report.colour(side), "width": 1.5, "dash": "dash"}
            traces.append(
                {
                    "x": start[fitted],
                    "y": trend,
                    "mode": "lines",
                    "line": style,
                    "showlegend": False,
                    "hoverinfo": "skip",
                }
            )
    caption = (
        "Each mark is a stride; a hollow one is a turn, stumble or pause. The dashed lines are the trend: "
    )
    caption += "falling means that the steps get quicker."
    shapes: list[Figure] = []
    for found in (output.read() for output in episodes):
        caption += "" if len(found) else " No festination was found."
        for first, last in np.column_stack((found["start"], found["end"]))[:_MOST_EPISODES] / scale:
            place = {"x0": first, "x1": last, "yref": "paper", "y0": 0, "y1": 1}
            style = {"fillcolor": "#fbf0bd", "line": {"width": 0}, "layer": "below"}
            shapes.append({"type": "rect", "name": "Festination", "showlegend": not shapes, **place, **style})
    # A scale that hugs the points would make an even walk look erratic, and a pause would flatten the rest.
    usual = time[walking] if walking.any() else time
    low, high = (
        min(0.97 * usual.min(), 0.88 * np.median(usual)),
        max(1.03 * usual.max(), 1.12 * np.median(usual)),
    )
    if (beyond := time > high).any():
        marks = dots(None, start[beyond], np.full(beyond.sum(), high), symbol="triangle-up", size=9)
        lengths = [f"A pause of {length:.1f} s" for length in time[beyond]]
        traces.append(marks | {"name": "Pause, off the scale", "hovertext": lengths, "hoverinfo": "text"})
        high += 0.05 * (high - low)
    picture = figure(
        traces, title, "Stride time (s)", shapes=shapes, showlegend=True, yaxis={"range": [low, high]}
    )
    report.plot("Stride time, stride by stride", caption, picture)


def _phases(report: Report, strides: Stream, steady: np.ndarray) -> None:
    sides = sorted(set(strides["side"][steady].tolist()))
    names, colours = [side.capitalize() for side in sides], [report.colour(side) for side in sides]
    traces = []
    for phase, shades in (("stance", colours), ("swing", [f"{colour}38" for colour in colours])):
        means = [strides[phase][steady & (strides["side"] == side)].mean() for side in sides]
        texts = [f"{phase.capitalize()} {mean:.2f} s" for mean in means]
        font = {"color": "white" if phase == "stance" else "#1c242c"}
        style = {"textposition": "inside", "insidetextanchor": "middle", "textfont": font}
        traces.append(bars(phase, names, means, shades, texts) | style)
    report.plot(
        "The average stride",
        "Stance is time on the ground, and swing time in the air. At an ordinary pace, stance is about 60 %.",
        figure(
            traces,
            "Time from landing (s)",
            "",
            barmode="stack",
            showlegend=False,
            height=160,
            yaxis=DOWNWARDS,
        ),
    )


def _cells(report: Report) -> None:
    averages, flags = (
        report.find(EVENTS, "side", "cell", "contact_ratio", "strides"),
        report.find(CELL_CONTACT),
    )
    if averages or flags:
        report.section("Contact, cell by cell", *averages, *flags)
    for output in averages:
        cells = output.read()
        if not np.isfinite(cells["contact_ratio"]).any():
            report.text("No cell made and lost contact often enough to be timed.")
            continue
        names = np.where(cells["cell"] == "foot", "Foot", cells["cell"])
        traces = [
            side_bars(side, names[own], 100 * cells["contact_ratio"][own])
            for side in SIDES
            if (own := cells["side"] == side).any()
        ]
        report.plot(
            titled("How long each part of the sole is loaded", output, averages),
            "A cell is one of the insole's sensors. A missing or very short bar is a part of the foot that "
            "hardly touches down, or a dead sensor.",
            figure(
                traces,
                "Cell",
                "Contact (% of the stride)",
                height=260,
                showlegend=True,
                xaxis={"type": "category"},
                yaxis={"range": [0, 100]},
            ),
        )
    for output in flags:
        start = _under_way(output)
        report.plot(
            f"When each cell is loaded: {output.spec.side or output.name}",
            f"{CLOSE_UP:.0f} seconds of walking. A bar is contact; a thin grey line is unknown.",
            output.figure(span=(start, start + CLOSE_UP)),
            wide=False,
        )


def _under_way(output: SavedOutput) -> float:
    """Just before the foot's third landing, or else the start."""
    first, landings = None, list[float]()
    for block in output.blocks():
        assert isinstance(block, Signal)
        first = block.time[0] if first is None else first
        landings += block.time[1:][np.diff(block.values[:, -1]) == 1][:3].tolist()
        if len(landings) >= 3:
            return landings[2] - 0.2
    return first or 0.0
