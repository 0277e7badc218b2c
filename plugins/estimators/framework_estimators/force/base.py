"""What makes the force models interchangeable: their ports, and the way they run."""

from collections.abc import Iterable, Mapping, Sequence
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
    Fittable,
    Input,
    InputError,
    Model,
    Node,
    Output,
    Signal,
    Spec,
    Trial,
    setting,
)
from framework_estimators.force.feet import Foot
from framework_estimators.force.silence import WINDOW, SilenceWatch

_C = """\
real SIDE_sum = SIDE_zero;
for (int c = 0; c < SIDE_count; c++) SIDE_sum += SIDE_weight[c] * SIDE[SIDE_column[c]];
vgrf[INDEX] = SIDE_force[0] = SIDE_sum < 0 ? 0 : SIDE_sum;"""


def body_mass_setting() -> Any:
    return setting(unit="kg", at_least=10, at_most=300, doc="The wearer's mass, with clothes and shoes.")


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
        return _State(
            context, feet, {s: columns_of(context.inputs[s], foot.cells) for s, foot in feet.items()}
        )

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
                raise InputError("only a linear model can be. Fit it with 'method: linear'.")
            own = {"count": len(foot.cells), "column": state.columns[side], "weight": foot.weights}
            constants |= {
                f"{side}_{key}": value for key, value in (own | {"zero": float(foot.intercept)}).items()
            }
            steps.append(_C.replace("SIDE", side).replace("INDEX", str(index)))
        return {"constants": constants, "step": "\n".join(steps)}


def columns_of(spec: Spec, cells: Sequence[int]) -> list[int]:
    numbers = spec.cells
    if lacking := [cell for cell in cells if cell not in numbers]:
        side = spec.side or "left"
        raise InputError(
            f"it reads cells {listed(cells)}, and the {side} insole lacks {listed(lacking)}. If it has just "
            f"those, name its channels by number, as in '{side}_{lacking[0]}'."
        )
    return [numbers.index(cell) for cell in cells]


def listed(cells: Sequence[int]) -> str:
    return ", ".join(map(str, cells[:16])) + (f" and {len(cells) - 16} more" if len(cells) > 16 else "")


@attrs.frozen
class FittedForce(ForceNode, Fittable):
    """A force model that is fitted."""

    leave_out: tuple[int, ...] = setting((), at_least=0, doc="Cells not to use, by number.")

    def feet(self, context: Context) -> dict[str, Foot]:
        assert context.model
        return {side: Foot.restored(context.model.parameters["feet"][side]) for side in context.inputs}

    def check_model(self, context: Context, model: Model) -> None:
        super().check_model(context, model)
        self.check_feet(context, model)

    def check_feet(self, context: Context, model: Model) -> None:
        for side, spec in context.inputs.items():
            columns_of(spec, Foot.restored(model.parameters["feet"][side]).cells)

    def usable_cells(self, context: Context, side: str, values: Array, quiet: bool = False) -> list[int]:
        """The columns worth fitting on: not left out, and neither constant nor mostly unknown in `values`."""
        numbers = context.inputs[side].cells
        if unknown := [cell for cell in self.leave_out if cell not in numbers]:
            raise InputError(
                f"the {side} insole has no cell {listed(unknown)} to leave out.", setting="leave_out"
            )
        known = np.isfinite(values)
        present = known.sum(axis=0) > known.any(axis=1).sum() / 2
        varies = present & (np.fmax.reduce(values, initial=-np.inf) > np.fmin.reduce(values, initial=np.inf))
        wanted = [column for column, cell in enumerate(numbers) if cell not in self.leave_out]
        if not varies[wanted].any():
            raise InputError(
                f"no {side} cell changes in the trials. Check that insole, and record again.", port=side
            )
        arch = arch_cells(context.inputs[side])
        if (idle := [numbers[at] for at in wanted if not varies[at] and at not in arch]) and not quiet:
            context.warn(
                f"{side} cell {listed(idle)}: constant or unknown in the trials, so not used. "
                "Check the wires."
            )
        return [column for column in wanted if varies[column]]


def arch_cells(spec: Spec) -> list[int]:
    """The columns that may bear nothing in a sound insole."""
    return [at for at, region in enumerate((spec.layout and spec.layout.region) or ()) if region == "MF"]


def all_values(trials: Sequence[Trial], side: str) -> Array:
    return np.concatenate([trial[side].values for trial in trials])


def newtons_per_unit(spec: Spec, purpose: str) -> Array:
    """What turns each cell's reading into the force on that cell."""
    if spec.channels[0].unit == "N":
        return np.ones(len(spec.channels))
    if not (spec.layout and spec.layout.area):
        raise InputError(
            f"{purpose} needs the area of each cell, since they read in kPa. Give the source a 'layout' that "
            "has 'area [mm2]'.",
            port=spec.side,
        )
    return np.asarray(np.array(spec.layout.area) / 1e3)


def as_model(
    feet: Mapping[str, Foot], scores: Mapping[str, float | str], scored_on: str, **more: Any
) -> Model:
    parameters = {"feet": {side: foot.stored() for side, foot in feet.items()}, **more}
    return Model(parameters, scores=scores, scored_on=scored_on)
