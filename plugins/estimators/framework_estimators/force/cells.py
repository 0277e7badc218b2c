"""What a force model needs to know of an insole's cells."""

from collections.abc import Sequence

import numpy as np

from framework import (
    Array,
    Context,
    InputError,
    Spec,
)
from framework_estimators.wording import listed


def columns_of(context: Context, side: str, cells: Sequence[int]) -> list[int]:
    numbers = context.inputs[side].cells
    if lacking := [cell for cell in cells if cell not in numbers]:
        raise InputError(
            f"it reads cells {listed(cells)}, and the {side} insole lacks {listed(lacking)}. If it has just "
            f"those, name its channels by number, as in '{side}_{lacking[0]}'."
        )
    return [numbers.index(cell) for cell in cells]


def arch_cells(spec: Spec) -> list[int]:
    """The columns that may bear nothing in a sound insole."""
    return [at for at, region in enumerate((spec.layout and spec.layout.region) or ()) if region == "MF"]


def newtons_per_unit(context: Context, side: str, purpose: str) -> Array:
    """What turns each cell's reading into the force on that cell."""
    spec = context.inputs[side]
    if spec.channels[0].unit == "N":
        return np.ones(len(spec.channels))
    if not (spec.layout and spec.layout.area):
        raise InputError(
            f"{purpose} needs the area of each cell, since they read in kPa. Give the source a 'layout' that "
            "has 'area [mm2]'.",
            port=side,
        )
    return np.asarray(np.array(spec.layout.area) / 1e3)
