"""The `step-load` node."""

import math

import attrs
import numpy as np

from framework import (
    COP,
    FORCE,
    SUMMARY,
    Array,
    Channel,
    Context,
    Events,
    Input,
    Kind,
    Node,
    Output,
    Signal,
    Spec,
    Summary,
)
from framework_features.load.settings import threshold_setting
from framework_features.load.shape import shape_of
from framework_features.load.stances import Stance, StanceFinder, feet_of

STEPS = Kind("steps", "events", doc="A row for each stance, with the landmarks of its force.")
_MEASURES = (
    Channel("stance", "s", doc="Time above the threshold."),
    Channel("peak", "N", doc="The highest force."),
    Channel("first_peak", "N", doc="The top of the first hump; unknown if there is only one."),
    Channel("valley", "N", doc="The lowest force between the peaks."),
    Channel("second_peak", "N", doc="The top of the second hump, at push-off."),
    Channel("impulse", "N s", doc="The force summed over the stance."),
    Channel("loading_rate", "N/s", doc="The mean slope from 20 to 80 % of the first or only hump."),
)
_PATH = (
    Channel("cop_start", "mm", doc="How far towards the toes the centre of pressure begins."),
    Channel("cop_end", "mm", doc="How far towards the toes it ends."),
    Channel("cop_width", "mm", doc="Its range across the foot."),
    Channel("cop_path", "mm", doc="The length of its path."),
)
_BACKWARDS = 40.0  # mm
_FIRM = 0.2  # of the peak; under less, the centre of pressure is mostly noise


def _path(stance: Stance) -> tuple[float, ...]:
    force, places = stance.values[:, 0], stance.values[:, 1:]
    places = places[(force > _FIRM * force.max()) & np.isfinite(places).all(axis=1)]
    if not len(places):
        return (math.nan,) * len(_PATH)
    return places[0, 1], places[-1, 1], np.ptp(places[:, 0]), np.hypot(*np.diff(places, axis=0).T).sum()


@attrs.define
class _Foot:
    finder: StanceFinder
    cop: list[int]
    total: Array
    count: Array


@attrs.frozen
class _State:
    context: Context
    feet: dict[str, _Foot]


@attrs.frozen
class StepLoad(Node):
    """A row for every stance: peaks, valley, impulse, loading rate and the centre of pressure's path.

    A stance that is cut by a gap, or lasts under 0.1 s or over 3 s, is left out.
    """

    threshold: float = threshold_setting("50 N")

    vgrf = Input(FORCE, doc="The vertical force on one foot or both.")
    cop = Input(COP, optional=True, doc="Their centres of pressure.")
    steps = Output(STEPS, doc="The stances, in the order in which they end.")
    summary = Output(SUMMARY, doc="The number of stances and their means, for each foot.")

    def describe(self, context: Context) -> dict[str, Spec]:
        measures = _MEASURES + _PATH * ("cop" in context.inputs)
        means = [
            attrs.evolve(channel, name=f"{foot}_{channel.name}")
            for channel in (
                Channel("steps", type="count", doc="The stances that were seen whole."),
                *measures,
            )
            for foot in feet_of(context.inputs["vgrf"], "vgrf")
        ]
        first = (
            Channel("side", type="text", doc="Left or right."),
            Channel("start", "s", doc="When the stance began."),
        )
        return {"steps": Spec(STEPS, first + measures, timed=False), "summary": Spec(SUMMARY, means)}

    def start(self, context: Context) -> _State:
        feet, cop = {}, context.inputs.get("cop")
        width = len(context.outputs["steps"].channels) - 2
        for foot in feet_of(context.inputs["vgrf"], "vgrf"):
            columns = (
                [cop.index(f"{foot}_{axis}") for axis in "xy"] if cop and f"{foot}_x" in cop.names else []
            )
            feet[foot] = _Foot(
                StanceFinder(self.threshold, 1 + len(columns)), columns, np.zeros(width), np.zeros(width)
            )
        return _State(context, feet)

    def step(self, state: _State, vgrf: Signal, cop: Signal | None) -> dict[str, Events]:
        rows = []
        for column, (side, foot) in enumerate(state.feet.items()):
            values = vgrf.values[:, [column]]
            for stance in foot.finder.add(
                vgrf.time, values if cop is None else np.hstack((values, cop.values[:, foot.cop]))
            ):
                path = _path(stance) if foot.cop else (math.nan,) * (len(foot.total) - len(_MEASURES))
                measures = (stance.duration, *shape_of(stance.time, stance.values[:, 0]), *path)
                foot.total += np.nan_to_num(measures)
                foot.count += np.isfinite(measures)
                rows.append((stance.time[-1], side, stance.time[1], *measures))
        return {"steps": Events.from_rows(state.context.outputs["steps"], sorted(rows))}

    def finish(self, state: _State) -> dict[str, Summary]:
        values = {}
        for side, foot in state.feet.items():
            if not foot.count[0]:
                state.context.warn(
                    f"no {side} steps were found. If it never unloads that far, raise 'threshold'."
                )
            values[f"{side}_steps"] = foot.count[0]
            for name, total, count in zip(
                state.context.outputs["steps"].names[2:], foot.total, foot.count, strict=True
            ):
                values[f"{side}_{name}"] = total / count if count else math.nan
            if values.get(f"{side}_cop_start", 0) > values.get(f"{side}_cop_end", 0) + _BACKWARDS:
                state.context.warn(
                    f"the {side} centre of pressure runs from the toes to the heel. Unless the wearer walked "
                    "backwards, the layout's y is reversed, or the cells are numbered the other way."
                )
        return {"summary": Summary(values)}
