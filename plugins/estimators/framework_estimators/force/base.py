"""What makes the force models interchangeable: their ports, and the way they run."""

from collections.abc import Iterable
from typing import Any

import attrs
import numpy as np

from framework import (
    EVENTS,
    FORCE,
    INSOLE,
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
)
from framework_estimators.force.cells import arch_cells, columns_of
from framework_estimators.force.feet import Foot
from framework_estimators.force.silence import WINDOW, SilenceWatch
from framework_estimators.wording import listed

_C = """\
real SIDE_sum = SIDE_zero;
for (int c = 0; c < SIDE_count; c++) SIDE_sum += SIDE_weight[c] * SIDE[SIDE_column[c]];
vgrf[INDEX] = SIDE_force[0] = SIDE_sum < 0 ? 0 : SIDE_sum;"""


@attrs.frozen
class _State:
    context: Context
    feet: dict[str, Foot]
    columns: dict[str, list[int]]
    watch: SilenceWatch = attrs.Factory(SilenceWatch)
    reported: set[tuple[str, int]] = attrs.Factory(set)

    def report(self, silences: Iterable[tuple[str, Array, float]]) -> None:
        for side, flags, since in silences:
            # Among many cells, one under the arch may well rest; among a chosen few, each was chosen for its
            # load.
            arch = arch_cells(self.context.inputs[side]) if len(flags) > 6 and not flags.all() else []
            cells = zip(self.feet[side].cells, self.columns[side], flags, strict=True)
            if new := [
                c for c, at, silent in cells if silent and at not in arch and (side, c) not in self.reported
            ]:
                self.reported.update((side, cell) for cell in new)
                self.context.warn(
                    f"{side} cell {listed(new)}: no change for {WINDOW:g} s of stepping from {since:.0f} s. "
                    "Unless that part of the foot was spared, the cell is dead and the force reads low."
                )


@attrs.frozen
class ForceNode(Node):
    """Vertical force on each foot, from a model of its own for each."""

    left = Input(INSOLE, optional=True, side="left", doc="The left insole, in N or kPa.")
    right = Input(INSOLE, optional=True, side="right", doc="The right insole.")
    vgrf = Output(FORCE, doc="The vertical ground reaction force, with a channel for each foot.")
    left_force = Output(FORCE, doc="The left foot's alone.")
    right_force = Output(FORCE, doc="The right foot's alone.")
    cells = Output(EVENTS, doc="At the end, the side, number, weight and region of each cell that is used.")

    def feet(self, context: Context) -> dict[str, Foot]:
        raise NotImplementedError

    def describe(self, context: Context) -> dict[str, Spec]:
        first = next(iter(context.inputs.values()))
        units = {channel.unit for spec in context.inputs.values() for channel in spec.channels}
        if len(units) > 1:
            raise InputError("the insoles mix N and kPa. Give all cells of both feet in one unit.")
        channels = {
            side: Channel(side, "N", doc=f"Vertical force on the {side} foot.") for side in context.inputs
        }
        force = Spec(FORCE, channels.values(), rate=first.rate, max_gap=first.max_gap)
        cells = [
            Channel("side", type="text", doc="Left or right."),
            Channel("cell", type="count", doc="The cell's number."),
            Channel("weight", "N/kPa" if "kPa" in units else "", doc="What its reading is multiplied by."),
            Channel("region", type="text", doc="The part of the sole that it lies in."),
            Channel("x", "mm", doc="Its place towards the outer edge."),
            Channel("y", "mm", doc="Its place towards the toes."),
        ]
        return {"vgrf": force, "cells": Spec(EVENTS, cells, timed=False)} | {
            f"{side}_force": attrs.evolve(
                force, channels=[channel], side="left" if side == "left" else "right"
            )
            for side, channel in channels.items()
        }

    def start(self, context: Context) -> _State:
        feet = self.feet(context)
        return _State(context, feet, {s: columns_of(context, s, foot.cells) for s, foot in feet.items()})

    def step(self, state: _State, left: Signal | None, right: Signal | None) -> dict[str, Signal]:
        insoles = {side: insole for side, insole in (("left", left), ("right", right)) if insole is not None}
        time = next(iter(insoles.values())).time
        cells = {side: insole.values[:, state.columns[side]] for side, insole in insoles.items()}
        forces = {side: state.feet[side](own) for side, own in cells.items()}
        state.report(
            state.watch.add(time, {s: np.column_stack((forces[s], own)) for s, own in cells.items()})
        )
        blocks = {f"{side}_force": Signal(time, force) for side, force in forces.items()}
        return blocks | {"vgrf": Signal(time, np.column_stack(list(forces.values())))}

    def finish(self, state: _State) -> dict[str, Events]:
        context, rows = state.context, []
        for side, foot in state.feet.items():
            layout = context.inputs[side].layout
            for cell, weight, at in zip(foot.cells, foot.weights, state.columns[side], strict=True):
                region = layout.region[at] if layout and layout.region else ""
                place = (layout.x[at], layout.y[at]) if layout else (np.nan, np.nan)
                rows.append((context.time, side, cell, weight, region, *place))
        return {"cells": Events.from_rows(context.outputs["cells"], rows)}

    def c_code(self, context: Context) -> dict[str, Any]:
        state, steps = self.start(context), []
        constants: dict[str, Any] = {}
        for index, (side, foot) in enumerate(state.feet.items()):
            if foot.switched.size or foot.curved.size:
                raise InputError("its model is not linear. Fit it with 'method: linear'.")
            own = {"count": len(foot.cells), "column": state.columns[side], "weight": foot.weights}
            constants |= {
                f"{side}_{key}": value for key, value in (own | {"zero": float(foot.intercept)}).items()
            }
            steps.append(_C.replace("SIDE", side).replace("INDEX", str(index)))
        return {"constants": constants, "step": "\n".join(steps)}
