"""What the fitted force models share."""

from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from framework import (
    Array,
    Context,
    Fittable,
    InputError,
    Model,
    Trial,
    setting,
)
from framework_estimators.force.base import ForceNode
from framework_estimators.force.cells import arch_cells, columns_of
from framework_estimators.force.feet import Foot
from framework_estimators.wording import listed


def body_mass_setting() -> Any:
    return setting(unit="kg", at_least=10, at_most=300, doc="The wearer's mass, with clothes and shoes.")


@attrs.frozen
class FittedForce(ForceNode, Fittable):
    """A force model that is fitted."""

    leave_out: tuple[int, ...] = setting((), at_least=0, doc="Cells not to use, by number.")

    def feet(self, context: Context) -> dict[str, Foot]:
        assert context.model
        return {side: Foot.restored(context.model.parameters["feet"][side]) for side in context.inputs}

    def check_model(self, context: Context, model: Model) -> None:
        super().check_model(context, model)
        for side in context.inputs:
            columns_of(context, side, Foot.restored(model.parameters["feet"][side]).cells)

    def usable_cells(self, context: Context, side: str, values: Array, quiet: bool = False) -> list[int]:
        """The columns worth fitting on: not left out, and neither constant nor mostly unknown in `values`."""
        numbers = context.inputs[side].cells
        if unknown := [cell for cell in self.leave_out if cell not in numbers]:
            raise InputError(
                f"the {side} insole has no cell {listed(unknown)} to leave out. Remove it from the list.",
                setting="leave_out",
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


def all_values(trials: Sequence[Trial], side: str) -> Array:
    return np.concatenate([trial[side].values for trial in trials])


def as_model(
    feet: Mapping[str, Foot], scores: Mapping[str, float | str], scored_on: str, **more: Any
) -> Model:
    parameters = {"feet": {side: foot.stored() for side, foot in feet.items()}, **more}
    return Model(parameters, scores=scores, scored_on=scored_on)
