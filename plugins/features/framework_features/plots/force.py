"""Force against time, and its mean and spread over stance."""

import math

import numpy as np

from framework import ACTIVITY, EVENTS, FORCE, Array, InputError, Report, SavedOutput, Signal
from framework_features.load.stances import StanceFinder, feet_of
from framework_features.load.steps import STEPS
from framework_features.plots.pieces import (
    CLOSE_UP,
    SIDES,
    Figure,
    by_side,
    clock,
    dots,
    figure,
    made_from,
    summary_of,
    titled,
)

_THRESHOLD = 50.0  # N, as 'step-load' has it
_PERCENT = np.linspace(0, 100, 101)
_PEAK = "The highest force in a step, on average."
_HEADLINES = (
    ("peak", "Peak force", "N", _PEAK),
    ("first_peak", "First peak", "N", "As the foot accepts the weight, in steps with two humps."),
    ("second_peak", "Push-off peak", "N", "As it pushes off, in steps with two humps."),
    ("impulse", "Impulse", "N s", "Force summed over one stance: the load of a step."),
)


class _Curves:
    """The mean and spread of one foot's stances, each stretched to the same length."""

    def __init__(self) -> None:
        self.count, self.peaks = 0, 0.0
        self.example = math.nan  # a time at which the walk is under way
        self._sum, self._squares = np.zeros((2, len(_PERCENT)))

    def add(self, time: Array, force: Array) -> None:
        curve = np.interp(_PERCENT, 100 * (time - time[0]) / np.ptp(time), force)
        self.count, self.peaks = self.count + 1, self.peaks + force.max()
        self._sum, self._squares = self._sum + curve, self._squares + curve**2
        if self.count <= 3:
            self.example = time[0]

    def traces(self, side: str) -> list[Figure]:
        mean, colour = self._sum / self.count, Report.colour(side)
        spread = np.sqrt((self._squares - self.count * mean**2).clip(0) / max(1, self.count - 1))
        band = {
            "x": np.append(_PERCENT, _PERCENT[::-1]),
            "y": np.append(mean + spread, (mean - spread)[::-1]),
            "fill": "toself",
            "fillcolor": f"{colour}30",
            "mode": "none",
            "hoverinfo": "skip",
            "showlegend": False,
        }
        style = {"color": colour, "width": 2.2, "dash": "dash" if side == "right" else "solid"}
        line = {"x": _PERCENT, "y": mean, "mode": "lines", "line": style}
        name = f"{side.capitalize()}, {self.count} step{'s' * (self.count > 1)}"
        return [{**trace, "name": name, "legendgroup": side} for trace in (band, line)]


def _walking(report: Report) -> Array | None:
    """The times at which walking begins and ends, in turn, if the run tells activities apart."""
    for activity in report.find(ACTIVITY, "walk")[:1]:
        edges, before = [np.empty(0)], 0
        for block in activity.blocks():
            assert isinstance(block, Signal)
            walks = (block.values[:, activity.spec.index("walk")] == 1).astype(int)
            edges.append(block.time[np.diff(walks, prepend=before) != 0])
            before = walks[-1]
        if len(times := np.concatenate(edges)):
            return times
    return None


def _stances(output: SavedOutput, feet: list[str], walking: Array | None) -> dict[str, _Curves]:
    curves, finders = {foot: _Curves() for foot in feet}, [StanceFinder(_THRESHOLD) for _ in feet]
    for block in output.blocks():
        assert isinstance(block, Signal)
        for column, (foot, finder) in enumerate(zip(feet, finders, strict=True)):
            for time, values in finder.add(block.time, block.values[:, [column]]):
                if walking is None or (walking.searchsorted(time[[0, -1]], "right") % 2).all():
                    curves[foot].add(time, values[:, 0])
    return {foot: own for foot, own in curves.items() if own.count}


def draw(report: Report) -> None:
    forces = report.find(FORCE)
    for output in forces:
        try:
            feet = feet_of(output.spec, "vgrf")
        except InputError:  # several axes of one foot: the generic plots suit those
            continue
        steps = made_from(output, report.find(STEPS, "side", "start", "peak"))[:1]
        means = summary_of(report, output, *(f"{side}_first_peak" for side in SIDES))[:1]
        report.section(titled("Force under the feet", output, forces), output, *steps, *means)
        walking = _walking(report)
        curves = _stances(output, feet, walking)
        if means:
            for field, label, unit, doc in _HEADLINES:
                report.headline(label, by_side(means[0].read(), field), unit, doc)
        elif curves:
            peaks = {foot: own.peaks / own.count for foot, own in curves.items()}
            report.headline(
                f"Peak force{'' if walking is None else ' in walking'}", peaks.get("foot", peaks), "N", _PEAK
            )
        if any(t.node in (output.node, *output.inputs) for t in report.find(EVENTS, "cell", "weight")):
            report.text(
                "These forces are estimated from insoles by a calibrated model, not measured by a plate."
            )
        _plots(report, output, curves, walking is not None)
        if steps and curves:
            _peaks(report, steps[0])


def _plots(report: Report, output: SavedOutput, curves: dict[str, _Curves], only_walking: bool) -> None:
    if curves:
        report.plot(
            f"The average {'walking ' * only_walking}step",
            "The line is the mean, and the band one standard deviation. Walking usually has two humps: "
            "weight acceptance, then push-off.",
            figure(
                (trace for foot, own in curves.items() for trace in own.traces(foot)),
                "Stance, from landing to lift-off (%)",
                "Force (N)",
                height=290,
                showlegend=True,
                hovermode="x",
                legend={"itemwidth": 40, "traceorder": "normal"},
            ),
            wide=False,
        )
        start = min(own.example for own in curves.values()) - 0.2
        caption = (
            f"{CLOSE_UP:.0f} seconds of the recording. Each hump or pair of humps is one foot on the ground."
        )
        report.plot(
            "A few steps, close up", caption, output.figure(span=(start, start + CLOSE_UP)), wide=False
        )
    else:
        report.text(f"No whole step was found: the force never rose above {_THRESHOLD:.0f} N and fell again.")
    caption = "10 N is about the weight of 1 kg. Where steps crowd into a solid band, its top is their peak."
    report.plot("Force through the whole recording", caption, output.figure())


def _peaks(report: Report, output: SavedOutput) -> None:
    steps = output.read()
    scale, title = clock(steps["start"])
    peaks = steps["peak"]
    traces = [
        dots(side, steps["start"][own] / scale, peaks[own])
        for side in sorted(set(steps["side"].tolist()))
        if (own := steps["side"] == side).any()
    ]
    report.plot(
        "Peak force, step by step",
        "A side that stays lower bears less load. A slow drift may be the wearer's, or the sensor's.",
        figure(
            traces,
            title,
            "Peak force (N)",
            height=240,
            showlegend=True,
            yaxis={"range": [0, 1.15 * peaks.max(initial=1)]},
        ),
    )
