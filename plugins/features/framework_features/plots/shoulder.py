"""Shoulder angles, their range, and the change between two recordings."""

import numpy as np

from framework import ANGLES, EVENTS, SIGNAL, SUMMARY, Report, SavedOutput, Stream
from framework_features.plots.pieces import (
    DOWNWARDS,
    GREY,
    PALE,
    bars,
    clock,
    dots,
    figure,
    made_from,
    summary_of,
    titled,
)

_ANGLES = {
    "elevation": "Elevation: from hanging, in any direction",
    "flexion": "Flexion: forward (+) or back (\N{MINUS SIGN})",
    "abduction": "Abduction: outward (+) or across (\N{MINUS SIGN})",
    "horizontal": "Horizontal: ahead (0) to the side (90)",
}
_REACH = {
    "elevation_max": ("Highest elevation", "0° is hanging, 90° level and 180° overhead."),
    "flexion_max": ("Greatest flexion", "How far the arm rose forward."),
    "abduction_max": ("Greatest abduction", "How far it rose to the side."),
}
_COMPARED = {name: label for name, (label, _) in _REACH.items()} | {
    "mean_peak": "Average raise",
    "horizontal_range": "Horizontal sweep",
}
_SYMBOLS = {
    "flexion": "circle",
    "abduction": "square",
    "extension": "x",
    "adduction": "cross",
    "raise": "star",
}


def draw(report: Report) -> None:
    for table in report.find(EVENTS, "measure", "unit", "before", "after", "change"):
        _comparison(report, table)
    arms = report.find(ANGLES, *_ANGLES)
    pictures = [output.figure(list(_ANGLES)) for output in arms]
    # One scale for all, or a small movement would look like a large one.
    angles = np.concatenate([[0, 90], *(trace["y"] for picture in pictures for trace in picture["data"])])
    low, high = np.nanmin(angles) - 8, np.nanmax(angles) + 8
    scale = {"range": [low, high], "dtick": 45 if high - low < 220 else 90}
    for output, picture in zip(arms, pictures, strict=True):
        ranges = summary_of(report, output, "elevation_max")[:1]
        raises = made_from(output, report.find(EVENTS, "movement", "peak_time", "peak"))[:1]
        technical = made_from(
            output, [*report.find(SIGNAL, "since_reset"), *report.find(SUMMARY, "arm_axis_x")]
        )
        side = output.spec.side
        title = titled(f"{side.capitalize()} shoulder" if side else "Shoulder", output, arms)
        report.section(title, output, *ranges, *raises, *technical)
        for values in (summary.read() for summary in ranges):
            for name, (label, doc) in _REACH.items():
                report.headline(label, values[name], "deg", doc)
            report.headline("Raises", values["raises"], "", "How often the arm was raised and lowered again.")
            _range(report, values, side)
        for repetitions in raises:
            _repetitions(report, repetitions.read(), side)
        for axis in ("yaxis", "yaxis2", "yaxis3", "yaxis4"):
            picture["layout"][axis] |= scale
        for heading, text in zip(picture["layout"]["annotations"], _ANGLES.values(), strict=True):
            heading["text"] = text
        picture["layout"]["showlegend"] = False
        report.plot(
            "The arm's angles through the recording",
            "A line breaks off where its angle is unknown: before the sensor has found its bearings, and for "
            "the horizontal angle while the arm hangs or points straight up.",
            picture,
        )


def _range(report: Report, values: Stream, side: str | None) -> None:
    names = [name for name in _ANGLES if np.isfinite(values[f"{name}_range"])]
    if not names:
        report.text("No angle could be measured, so there is no range of motion. See the warnings.")
        return
    low, high = ([values[f"{name}_{end}"] for name in names] for end in ("min", "max"))
    texts = [
        f"{round(a)}° to {round(b)}°".replace("-", "\N{MINUS SIGN}") for a, b in zip(low, high, strict=True)
    ]
    trace = bars(
        "", [name.capitalize() for name in names], np.subtract(high, low), report.colour(side), texts
    )
    axis = {"range": [min(-20, min(low) - 10), max(185, *high)], "dtick": 45}
    report.plot(
        "Range of motion",
        "From the least to the greatest angle reached. Negative flexion is extension, and negative abduction "
        "is across the body.",
        figure([trace | {"base": low}], "Angle (degrees)", "", height=260, xaxis=axis, yaxis=DOWNWARDS),
        wide=False,
    )


def _repetitions(report: Report, rows: Stream, side: str | None) -> None:
    scale, title = clock(rows["peak_time"])
    traces = [
        dots(side, rows["peak_time"][own] / scale, rows["peak"][own], symbol=symbol, size=9)
        | {"name": name.capitalize()}
        for name, symbol in _SYMBOLS.items()
        if (own := rows["movement"] == name).any()
    ]
    if traces:
        report.plot(
            "How high each raise went",
            "Each mark is one raise, shaped by its direction. Marks that sink may show fatigue or pain.",
            figure(
                traces,
                title,
                "Elevation (degrees)",
                height=260,
                showlegend=True,
                yaxis={"range": [0, 185], "dtick": 45},
            ),
            wide=False,
        )


def _comparison(report: Report, output: SavedOutput) -> None:
    table = output.read()
    row = {name: i for i, name in enumerate(table["measure"].tolist())}
    if not row.keys() >= _COMPARED.keys():  # a comparison of something else
        return
    report.section(
        "Change from before to after", output, *(o for o in report.find(SUMMARY) if o.node == output.node)
    )
    for name, label in list(_COMPARED.items())[:4]:
        doc = "The gain since the first recording. Below 0 is a loss."
        report.headline(f"Change in {label.lower()}", table["change"][row[name]], "deg", doc)
    side = next((arm.spec.side for arm in report.find(ANGLES)), None)
    times = {name: f"Above {name.rpartition('_')[2]}°" for name in row if name.startswith("time_above_")}
    for title, caption, labels, axis, unit in (
        (
            "Reach",
            "The greatest angles in each recording, and the mean height of its raises.",
            _COMPARED,
            "Angle (degrees)",
            "°",
        ),
        (
            "Time with the arm raised",
            "How long the arm stayed above each elevation.",
            times,
            "Time (s)",
            " s",
        ),
    ):
        traces = []
        for when, colour in (("before", PALE), ("after", report.colour(side) if side else GREY)):
            values = table[when][[row[name] for name in labels]]
            texts = [f"{value:.0f}{unit}" if np.isfinite(value) else "" for value in values]
            traces.append(bars(when.capitalize(), list(labels.values()), values, colour, texts))
        if labels:
            report.plot(title, caption, figure(traces, axis, "", height=320, yaxis=DOWNWARDS), wide=False)
