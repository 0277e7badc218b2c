"""The `total-force`, `centre-of-pressure` and `region-load` nodes."""

from typing import Any

import attrs
import numpy as np

from framework import (
    COP,
    EVENTS,
    FORCE,
    INSOLE,
    Array,
    Channel,
    Context,
    Events,
    Input,
    InputError,
    Kind,
    Layout,
    Node,
    Output,
    Signal,
    Spec,
    setting,
)

REGION_LOAD = Kind("regions", units=("N",), doc="The force on each region of each foot.")
_NOMINAL_AREA = 100.0  # mm2; where cells count alike, only the floor depends on it
_REGIONS = {
    "HM": "medial heel",
    "HL": "lateral heel",
    "MF": "midfoot",
    **{f"M{ray}": f"head of metatarsal {ray}" for ray in range(1, 6)},
    "T1": "big toe",
    "T2-5": "lesser toes",
}
_SHARES = Spec(
    EVENTS,
    [
        Channel("side", type="text", doc="Left or right."),
        Channel(
            "region", type="text", doc="HM, HL: heel. MF: midfoot. M1 to M5: metatarsals. T1, T2-5: toes."
        ),
        Channel("cells", type="count", doc="The cells in it. With none, its load is unknown."),
        Channel("peak", "N", doc="Its highest force."),
        Channel("mean", "N", doc="Its mean force over the whole recording."),
        Channel("share", doc="Its share of that foot's load."),
    ],
    timed=False,
)


def _layout(context: Context, side: str) -> Layout:
    if layout := context.inputs[side].layout:
        return layout
    raise InputError("it has to know where the cells lie. Give the source a 'layout'.", port=side)


def _newtons(context: Context, side: str, area: float | None = None) -> Array:
    """What turns each cell's reading into the force on it."""
    spec = context.inputs[side]
    in_newtons = np.array([channel.unit == "N" for channel in spec.channels])
    areas = (spec.layout and spec.layout.area) or area
    if not areas and not in_newtons.all():
        raise InputError(
            "cells in kPa need their areas. Give the source a 'layout' that has 'area [mm2]'.", port=side
        )
    return np.where(in_newtons, 1.0, np.array(areas or 0.0) / 1e3)


def _sums(values: Array, factors: Array) -> Array:
    """Row sums that round alike in a block of any length."""
    return np.asarray(np.multiply(values, factors, order="C").sum(axis=1))


@attrs.frozen
class _OnInsoles(Node):
    left = Input(INSOLE, optional=True, side="left", doc="The left insole, in N or kPa.")
    right = Input(INSOLE, optional=True, side="right", doc="The right insole.")


def _spec(context: Context, kind: Kind, channels: list[Channel]) -> Spec:
    first = next(iter(context.inputs.values()))
    return Spec(kind, channels, rate=first.rate, max_gap=first.max_gap)


def _wired(left: Signal | None, right: Signal | None) -> dict[str, Signal]:
    return {side: insole for side, insole in (("left", left), ("right", right)) if insole is not None}


@attrs.frozen
class TotalForce(_OnInsoles):
    """The force on all the cells of each insole. It is the foot's force only if they cover the sole."""

    vgrf = Output(FORCE, doc="A channel for each foot.")
    left_force = Output(FORCE, doc="The left foot's alone.")
    right_force = Output(FORCE, doc="The right foot's alone.")

    def describe(self, context: Context) -> dict[str, Spec]:
        channels = {
            side: Channel(side, "N", doc=f"Force on the {side} insole.") for side in self.start(context)
        }
        return {"vgrf": _spec(context, FORCE, list(channels.values()))} | {
            f"{side}_force": attrs.evolve(
                _spec(context, FORCE, [channel]), side="left" if side == "left" else "right"
            )
            for side, channel in channels.items()
        }

    def start(self, context: Context) -> dict[str, Array]:
        return {side: _newtons(context, side) for side in context.inputs}

    def step(self, state: dict[str, Array], left: Signal | None, right: Signal | None) -> dict[str, Signal]:
        feet = _wired(left, right)
        time, totals = (
            next(iter(feet.values())).time,
            {s: _sums(foot.values, state[s]) for s, foot in feet.items()},
        )
        blocks = {f"{side}_force": Signal(time, total) for side, total in totals.items()}
        return blocks | {"vgrf": Signal(time, np.column_stack(list(totals.values())))}


@attrs.frozen
class CentreOfPressure(_OnInsoles):
    """The mean place of each insole's cells, weighted by the force on them.

    It is in the layout's frame for both feet, so x grows towards the outer edge. It cannot lie beyond the
    outermost cells, so a sparse insole shortens its path.
    """

    floor: float = setting("5 N", above=0, doc="With less force on the cells, it is unknown.")

    cop = Output(COP, doc="left_x, left_y, right_x and right_y.")

    def describe(self, context: Context) -> Spec:
        towards = {"x": "the outer edge", "y": "the toes"}
        channels = [
            Channel(f"{side}_{axis}", "mm", doc=f"The {side} centre of pressure, towards {where}.")
            for side in self.start(context)
            for axis, where in towards.items()
        ]
        return _spec(context, COP, channels)

    def start(self, context: Context) -> dict[str, Array]:
        layouts = {side: _layout(context, side) for side in context.inputs}
        return {
            side: _newtons(context, side, _NOMINAL_AREA) * np.array([[1] * len(layout.x), layout.x, layout.y])
            for side, layout in layouts.items()
        }

    def step(self, state: dict[str, Array], left: Signal | None, right: Signal | None) -> Signal:
        feet, columns = _wired(left, right), []
        for side, foot in feet.items():
            loads = np.maximum(foot.values, 0)
            total, *moments = (_sums(loads, row) for row in state[side])
            total = np.where(total < self.floor, np.nan, total)
            columns += [moment / total for moment in moments]
        return Signal(next(iter(feet.values())).time, np.column_stack(columns))


@attrs.define
class _Regions:
    context: Context
    groups: list[tuple[str, str, np.ndarray, Array]]  # side, region, its columns, and their factors
    peak: Array
    total: Array
    count: Array


@attrs.frozen
class RegionLoad(_OnInsoles):
    """The force on the cells in each of Yang's ten regions of the foot."""

    regions = Output(REGION_LOAD, doc="A channel for each region that has cells, such as left_HM.")
    shares = Output(EVENTS, doc="At the end, the peak, mean and share of the load in each region.")

    def describe(self, context: Context) -> dict[str, Spec]:
        channels = [
            Channel(f"{side}_{region}", "N", doc=f"Force on the {side} {_REGIONS.get(region, region)}.")
            for side, region, _, _ in self.start(context).groups
        ]
        return {"regions": _spec(context, REGION_LOAD, channels), "shares": _SHARES}

    def start(self, context: Context) -> _Regions:
        groups = []
        for side in context.inputs:
            if not (regions := _layout(context, side).region):
                raise InputError(
                    "the layout does not tell the cells' regions. Give it a column 'region'.", port=side
                )
            for region in dict.fromkeys([*_REGIONS, *regions]):
                if len(columns := np.flatnonzero(np.array(regions) == region)):
                    groups.append((side, region, columns, _newtons(context, side)[columns]))
        return _Regions(
            context, groups, np.full(len(groups), np.nan), np.zeros(len(groups)), np.zeros(len(groups))
        )

    def step(self, state: _Regions, left: Signal | None, right: Signal | None) -> dict[str, Signal]:
        feet = _wired(left, right)
        loads = np.column_stack([_sums(feet[s].values[:, at], factors) for s, _, at, factors in state.groups])
        state.peak = np.fmax.reduce(np.vstack((state.peak, loads)))
        # Added in order, so that the sum is the same in any split.
        state.total = np.nancumsum(np.vstack((state.total, loads)), axis=0)[-1].copy()
        state.count += np.isfinite(loads).sum(axis=0)
        return {"regions": Signal(next(iter(feet.values())).time, loads)}

    def finish(self, state: _Regions) -> dict[str, Events]:
        means = state.total / np.where(state.count > 0, state.count, np.nan)
        rows: list[tuple[Any, ...]] = []
        for side in state.context.inputs:
            own = {region: at for at, (foot, region, _, _) in enumerate(state.groups) if foot == side}
            whole = means[list(own.values())].sum() or np.nan
            for region in dict.fromkeys([*_REGIONS, *own]):
                at = own.get(region)
                values = (
                    (0, *[np.nan] * 3)
                    if at is None
                    else (len(state.groups[at][2]), state.peak[at], means[at], means[at] / whole)
                )
                rows.append((state.context.time, side, region, *values))
        return {"shares": Events.from_rows(_SHARES, rows)}
