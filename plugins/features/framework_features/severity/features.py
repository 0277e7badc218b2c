"""The `gait-features` node."""

import itertools
import math

import attrs
import numpy as np

from framework import (
    CELL_CONTACT,
    INSOLE,
    RAW,
    STRIDES,
    SUMMARY,
    Array,
    Channel,
    Context,
    Events,
    Input,
    InputError,
    Node,
    Output,
    Signal,
    Spec,
    Summary,
    setting,
)
from framework_features.severity.stances import Stances, cut_stances, dead_cells

_SIDES = ("left", "right")
_TENTHS = 10
_TIMING = (
    Channel("stride", "s", doc="Mean stride time."),
    Channel("stride_cv", "%", doc="Variability of stride time."),
    Channel("swing_share", "%", doc="Share of the stride in the air."),
    Channel("swing_cv", "%", doc="Variability of swing time."),
    Channel("swing_asymmetry", "%", doc="Difference of the feet's swing times, over their mean."),
    Channel("step_asymmetry", "%", doc="Difference of the feet's step times, over their mean."),
)
_FORCE = (
    *(
        Channel(f"force_{i + 1}", doc=f"Load from {10 * i} to {10 * i + 10} % of stance, over its mean.")
        for i in range(_TENTHS)
    ),
    Channel("force_cv", "%", doc="Variability of the force curve from stance to stance."),
    Channel("share_cv", "%", doc="Variability of the cells' shares of the load, summed."),
    Channel("force_asymmetry", "%", doc="Mean difference of the feet's force curves."),
    Channel("share_asymmetry", "%", doc="Difference of the feet's load shares, summed over the cells."),
    Channel("contact_asymmetry", "%", doc="Mean difference of the feet's contact ratios, cell by cell."),
)


def _timing(feet: list[dict[str, Array]]) -> list[float]:
    """The values of `_TIMING`, from each foot's steady strides."""

    def variability(name: str) -> float:
        return 100 * float(np.mean([foot[name].std(ddof=1) / foot[name].mean() for foot in feet]))

    def asymmetry(name: str) -> float:
        known = [values for foot in feet if len(values := foot[name][np.isfinite(foot[name])])]
        if len(known) < 2:
            return math.nan
        left, right = (float(values.mean()) for values in known)
        return 200 * abs(left - right) / (left + right)

    return [
        float(np.mean([foot["stride"].mean() for foot in feet])),
        variability("stride"),
        100 * float(np.mean([(foot["swing"] / foot["stride"]).mean() for foot in feet])),
        variability("swing"),
        asymmetry("swing"),
        asymmetry("step"),
    ]


def _loading(feet: list[Stances]) -> dict[str, list[float]]:
    """The values of the outputs `contact`, `shares` and `force`."""
    curves, shares, contact = (
        np.array([getattr(foot, name).mean(axis=0) for foot in feet])
        for name in ("curves", "shares", "contact")
    )
    spreads = [
        np.mean([foot.curves.std(axis=0, ddof=1).mean() for foot in feet]),
        np.mean([foot.shares.std(axis=0, ddof=1).sum() for foot in feet]),
    ]
    apart = [np.ptp(curves, axis=0).mean(), np.ptp(shares, axis=0).sum(), np.ptp(contact, axis=0).mean()]
    percentages = 100 * np.array([*spreads, *(apart if len(feet) == 2 else [math.nan] * len(apart))])
    return {
        "contact": contact.mean(axis=0).tolist(),
        "shares": shares.mean(axis=0).tolist(),
        "force": [*curves.mean(axis=0).reshape(_TENTHS, -1).mean(axis=1), *percentages],
    }


@attrs.frozen
class GaitFeatures(Node):
    """A walk in a few dozen numbers: timing, each cell's contact and load, and the force curve.

    They are taken from the steady strides, and depend neither on body weight nor on which side is the
    worse: each is a mean of both feet, or the size of their difference.
    """

    align = "time"
    whole_recording = True
    streaming_counterpart = "gait-summary"

    min_strides: int = setting(10, at_least=2, doc="A foot with fewer steady strides is left out.")

    strides = Input(
        STRIDES,
        channels=("side", "start", "stride", "stance", "swing", "step", "steady"),
        doc="From 'stride-timing'.",
    )
    left = Input(INSOLE, RAW, optional=True, side="left", doc="The left foot's cells.")
    right = Input(INSOLE, RAW, optional=True, side="right", doc="The right foot's cells, in the same order.")
    left_cells = Input(CELL_CONTACT, optional=True, side="left", doc="Their contact, on the left.")
    right_cells = Input(CELL_CONTACT, optional=True, side="right", doc="Their contact, on the right.")
    timing = Output(SUMMARY, doc="Pace, variability and asymmetry of the whole foot.")
    contact = Output(SUMMARY, doc="Each cell's contact ratio. This and the next two need an insole.")
    shares = Output(SUMMARY, doc="Each cell's share of the load.")
    force = Output(SUMMARY, doc="The force curve's shape, and variability and asymmetry of the load.")

    def describe(self, context: Context) -> dict[str, Spec]:
        inputs, specs = context.inputs, {"timing": Spec(SUMMARY, _TIMING)}
        feet = [side for side in _SIDES if side in inputs]
        for side in feet:
            count, cells = len(inputs[side].channels), inputs.get(f"{side}_cells")
            if not cells or len(cells.channels) != count + 1:
                raise InputError(
                    f"'{side}' needs the contact of its {count} cells. "
                    f"Wire '{side}_cells' to the 'cells' of an 'insole-contact' on the same stream.",
                    port=side,
                )
            if count != len(inputs[feet[0]].channels):
                raise InputError(
                    f"the left foot has {len(inputs['left'].channels)} cells and the right {count}. "
                    "Pick the same cells of both with 'select-channels'.",
                    port=side,
                )
        if not feet:
            return specs
        names, layout = inputs[f"{feet[0]}_cells"].names[:-1], inputs[feet[0]].layout
        for port, word, doc in (
            ("contact", "contact", "Share of the stride for which {} is in contact."),
            ("shares", "share", "Share of the foot's load that {} bears."),
        ):
            channels = [Channel(f"{name}_{word}", doc=doc.format(name.replace("_", " "))) for name in names]
            specs[port] = Spec(SUMMARY, channels, layout=layout)
        return {**specs, "force": Spec(SUMMARY, _FORCE)}

    def start(self, context: Context) -> Context:
        return context

    def step(self, state: Context, strides: Events, **signals: Signal | None) -> dict[str, Summary]:
        columns = strides.columns
        steady = (columns["steady"] == 1) & (columns["stance"] > 0) & (columns["swing"] > 0)
        timed, loaded = {}, {}
        for side in _SIDES:
            rows = steady & (columns["side"] == side)
            foot = {name: columns[name][rows] for name in ("start", "stride", "stance", "swing", "step")}
            if (count := int(rows.sum())) < self.min_strides:
                if count or side in state.inputs:
                    state.warn(
                        f"the {side} foot is left out: it has {count} steady strides, and needs "
                        f"{self.min_strides}. Record a longer walk."
                    )
                continue
            timed[side] = foot
            if (insole := signals[side]) is None or (cells := signals[f"{side}_cells"]) is None:
                continue
            areas = _areas(state.inputs[side])
            stances = cut_stances(insole, cells, areas, foot["start"], foot["stance"], foot["stride"])
            if stances and len(stances.loads) >= self.min_strides:
                loaded[side] = stances
            else:
                state.warn(
                    f"the {side} foot's load is left out: too few stances have every cell's value. "
                    "Check the insole for dropouts."
                )
        dead = _dead_by_foot(state, loaded)
        for side in dead:
            del timed[side], loaded[side]
        values = _loading(list(loaded.values())) if loaded else {}
        for port, cell in itertools.product(values.keys() - {"force"}, itertools.chain(*dead.values())):
            values[port][cell] = math.nan  # by which 'parkinson-severity' knows
        values |= {"timing": _timing(list(timed.values()))} if timed else {}
        return {
            port: Summary(dict(zip(spec.names, values.get(port, [math.nan] * len(spec.names)), strict=True)))
            for port, spec in state.outputs.items()
        }


def _dead_by_foot(context: Context, loaded: dict[str, Stances]) -> dict[str, list[int]]:
    """A dead cell spoils its foot's force curve and timing too, so nothing of that foot counts."""
    broken = {}
    for side, other in itertools.permutations(loaded, 2):
        if dead := dead_cells(loaded[side], loaded[other]):
            names = ", ".join(context.inputs[side].names[i] for i in dead[:5])
            context.warn(
                f"the {side} foot is left out: there is no load on {names}, where the {other} foot has one. "
                "Check the insole for a dead cell."
            )
            broken[side] = dead
    return broken


def _areas(insole: Spec) -> Array:
    """What each reading counts for in the foot's force. Cells of unknown area count alike."""
    if insole.layout and insole.layout.area and insole.channels[0].unit == "kPa":
        return np.array(insole.layout.area)
    return np.ones(len(insole.channels))
