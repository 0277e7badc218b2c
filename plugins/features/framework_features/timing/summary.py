"""The `gait-summary` node."""

from collections import defaultdict

import attrs

from framework import STRIDES, SUMMARY, Channel, Context, Events, Input, Node, Output, Spec, Summary
from framework_features.timing.statistics import Moments

_SIDES = ("left", "right")
_PER_FOOT = ("stance", "swing", "step")
_MEASURES = ("stride", "contact_ratio", "double_support", *_PER_FOOT)
_SPEC = Spec(
    SUMMARY,
    [
        Channel("strides", type="count", doc="Strides of both feet, steady or not."),
        Channel("steady_strides", type="count", doc="The strides that all other values are taken from."),
        Channel("cadence", "steps/min", doc="Two steps for each mean stride time."),
        Channel("stride", "s", doc="Mean stride time."),
        Channel("stride_cv", "%", doc="Variability: the standard deviation of stride time over its mean."),
        Channel("double_support", "s", doc="Mean time on both feet in a stride."),
        *(
            Channel(f"{side}_{name}", "s", doc=f"Mean {name} time, {side}.")
            for name in _PER_FOOT
            for side in _SIDES
        ),
        *(
            Channel(f"{side}_contact_ratio", doc=f"Mean share of the stride in contact, {side}.")
            for side in _SIDES
        ),
        *(Channel(f"{side}_swing_cv", "%", doc=f"Variability of swing time, {side}.") for side in _SIDES),
        *(
            Channel(f"{name}_asymmetry", "%", doc=f"Left {name} time less right, over their mean.")
            for name in _PER_FOOT
        ),
    ],
)


@attrs.define
class _State:
    strides: int = 0
    moments: defaultdict[tuple[str, str], Moments] = attrs.field(factory=lambda: defaultdict(Moments))


@attrs.frozen
class GaitSummary(Node):
    """Cadence, mean times, variability and asymmetry, over the steady strides."""

    strides = Input(STRIDES, channels=("side", "steady", *_MEASURES), doc="From 'stride-timing'.")
    summary = Output(SUMMARY, doc="What cannot be known, such as asymmetry from one foot, is empty.")

    def describe(self, context: Context) -> Spec:
        return _SPEC

    def start(self, context: Context) -> _State:
        return _State()

    def step(self, state: _State, strides: Events) -> None:
        state.strides += len(strides)
        steady = strides.columns["steady"] == 1
        rows = {"both": steady} | {side: steady & (strides.columns["side"] == side) for side in _SIDES}
        for name in _MEASURES:
            for side in ("both",) if name in ("stride", "double_support") else _SIDES:
                state.moments[side, name].add(*strides.columns[name][rows[side]].tolist())

    def finish(self, state: _State) -> Summary:
        moments, stride = state.moments, state.moments["both", "stride"]
        values = {
            "strides": state.strides,
            "steady_strides": stride.count,
            "cadence": 120 / stride.mean,
            "stride": stride.mean,
            "stride_cv": 100 * stride.sd / stride.mean,
            "double_support": moments["both", "double_support"].mean,
        }
        for side in _SIDES:
            values |= {f"{side}_{name}": moments[side, name].mean for name in (*_PER_FOOT, "contact_ratio")}
            values[f"{side}_swing_cv"] = 100 * moments[side, "swing"].sd / moments[side, "swing"].mean
        for name in _PER_FOOT:
            left, right = (moments[side, name].mean for side in _SIDES)
            values[f"{name}_asymmetry"] = 200 * (left - right) / (left + right)
        return Summary(values)
