"""A swing detector against its teacher."""

import numpy as np

from framework import SWING, Kind, Report, SavedOutput, Signal, Stream
from framework_features.plots.pieces import (
    CLOSE_UP,
    GREEN,
    PALE,
    PURPLE,
    Figure,
    clock,
    dots,
    figure,
    level,
    made_from,
    summary_of,
    titled,
)

_COMPARED = Kind("swing-comparison")
_STEPS, _DELAYS = Kind("swing-steps", "events"), Kind("swing-delays", "events")
_IN_TIME = 100  # ms
_MOMENTS = (("onset", "Start of swing", PURPLE), ("end", "End of swing", GREEN))


def draw(report: Report) -> None:
    comparisons, detectors = report.find(_COMPARED), report.find(SWING)
    for output in comparisons:
        own = [detector for detector in detectors if detector.node in output.inputs]
        detectors = [detector for detector in detectors if detector not in own]
        _against_reference(report, output, own, titled("Swing detection", output, comparisons))
    for output in detectors:
        _alone(report, output, titled("Swing detection", output, [*comparisons, *detectors]))


def _swings(output: SavedOutput) -> tuple[int, float, float]:
    """How many whole swings there are, their mean length, and a time at which the walk is under way."""
    count, total, began, before, example = 0, 0.0, np.nan, 1, np.nan
    for block in output.blocks():
        assert isinstance(block, Signal)
        flags = (block.values[:, 0] == 1).astype(int)
        example = block.time[0] if np.isnan(example) else example
        for at in np.flatnonzero(np.diff(flags, prepend=before)):
            if flags[at]:
                began = block.time[at]
            elif np.isfinite(began):
                count, total = count + 1, total + block.time[at] - began
                example = began - 0.3 if count <= 3 else example
        before = flags[-1]
    return count, total / count if count else np.nan, float(np.nan_to_num(example))


def _lanes(output: SavedOutput, span: tuple[float, float] | None) -> Figure:
    picture = output.figure(span=span)
    picture["layout"]["yaxis"]["ticktext"] = ["Detected", "Reference"][: len(output.spec.channels)]
    for trace in picture["data"]:
        if trace["name"] == "Reference":
            trace["line"]["color"] = PALE
    return picture


def _alone(report: Report, output: SavedOutput, title: str) -> None:
    report.section(title, output)
    count, mean, start = _swings(output)
    report.headline("Swings detected", count, "", "How often the leg was seen to swing.")
    report.headline("Swing time", mean, "s", "The mean length of a detected swing.")
    report.text("There is no footswitch or other reference to compare with, so the accuracy is unknown.")
    caption = "A bar marks the time in which the leg is taken to be swinging."
    report.plot("A few steps, close up", caption, _lanes(output, (start, start + CLOSE_UP)))
    report.plot("The whole recording", caption, _lanes(output, None))


def _against_reference(report: Report, output: SavedOutput, detectors: list[SavedOutput], title: str) -> None:
    summaries = summary_of(report, output, "onset_delay")[:1]
    steps, delays = (made_from(output, report.find(kind))[:1] for kind in (_STEPS, _DELAYS))
    report.section(title, output, *detectors, *summaries, *steps, *delays)
    for values in (summary.read() for summary in summaries):
        doc = "From the foot leaving the ground to its detection. Below 0 is early."
        report.headline("Delay at the start", np.round(values["onset_delay"]), "ms", doc)
        report.headline(
            "Delay at the end",
            np.round(values["end_delay"]),
            "ms",
            "From landing to its detection. Below 0 is early.",
        )
        report.headline(
            "Steps compared", values["steps"], "", "Whole swings in the reference, such as a footswitch."
        )
        report.headline(
            "Errors", values["error_rate"], "%", "Missed swings and false ones, for every 100 steps."
        )
    start = _swings(output)[2]
    report.plot(
        "Detected swing against the reference",
        f"{CLOSE_UP:.0f} seconds of walking. A bar marks a swing: the better the two rows line up, "
        "the better the detector.",
        _lanes(output, (start, start + CLOSE_UP)),
    )
    for table in (own.read() for own in delays):
        if len(table):
            _histogram(report, table)
    for table in (own.read() for own in steps):
        if len(table):
            _step_by_step(report, table)


def _histogram(report: Report, bins: Stream) -> None:
    middles = (bins["from"] + bins["to"]) / 2
    spans = [f"{a:.0f} to {b:.0f} ms" for a, b in zip(bins["from"], bins["to"], strict=True)]
    traces = [
        {
            "type": "bar",
            "name": name,
            "x": middles,
            "y": bins[f"{moment}s"],
            "width": 16,
            "offset": offset,
            "hovertext": spans,
            "hoverinfo": "text+y",
            "marker": {"color": colour},
        }
        for (moment, name, colour), offset in zip(_MOMENTS, (-16, 0), strict=True)
    ]
    reach = max(4 * 40, *np.abs(middles) + 40)
    axis = {"range": [-reach, reach], "showgrid": True, "zeroline": True} | (
        {"dtick": 80, "minor": {"dtick": 40, "showgrid": True}} if reach <= 240 else {}
    )
    report.plot(
        "How early or late",
        "The share of steps in each 40 ms of delay. Left of 0 the detector is early, and right of it late.",
        figure(traces, "Delay (ms)", "Steps (%)", height=280, xaxis=axis),
        wide=False,
    )


def _step_by_step(report: Report, steps: Stream) -> None:
    times = np.where(np.isfinite(steps["onset"]), steps["onset"], steps["detected_onset"])
    (scale, title), found = clock(times), steps["outcome"] == "found"
    traces = [
        dots(None, times[found] / scale, steps[f"{moment}_delay"][found], color=colour, symbol=symbol)
        | {"name": name}
        for (moment, name, colour), symbol in zip(_MOMENTS, ("triangle-up", "triangle-down"), strict=True)
    ]
    for outcome, name, symbol in (("missed", "Missed", "x"), ("spurious", "False", "square-open")):
        if len(at := times[steps["outcome"] == outcome]):
            traces.append(
                dots(None, at / scale, 0 * at, color="black", symbol=symbol, size=9) | {"name": name}
            )
    limits = [level(_IN_TIME, "0.1 s late"), level(-_IN_TIME, "0.1 s early")]
    reach = 1.1 * np.nanmax(np.abs([steps["onset_delay"], steps["end_delay"]]), initial=1.3 * _IN_TIME)
    report.plot(
        "Delay, step by step",
        "Marks between the dashed lines are within a tenth of a second of the reference.",
        figure(traces, title, "Delay (ms)", height=280, shapes=limits, yaxis={"range": [-reach, reach]}),
        wide=False,
    )
