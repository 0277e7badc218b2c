"""What both contact methods take and give: a series for each cell, and one for the foot."""

from collections.abc import Sequence

import attrs

from framework import (
    CELL_CONTACT,
    CONTACT,
    FORCE,
    INSOLE,
    RAW,
    Array,
    Channel,
    Input,
    InputError,
    Output,
    Signal,
    Spec,
)
from framework_estimators.wording import listed

INSOLE_PORT = Input(INSOLE, RAW, FORCE, CONTACT, doc="One foot's cells in any unit, its force, or a switch.")
CONTACT_PORT = Output(CONTACT, doc="Contact of the whole foot.")
CELLS_PORT = Output(CELL_CONTACT, doc="Contact of each cell, then of the foot.")


def contact_specs(insole: Spec) -> dict[str, Spec]:
    if insole.kind == FORCE and {"left", "right"} <= set(insole.names):
        raise InputError("this holds both feet. Pick one with 'select-channels'.", port="insole")
    contact = attrs.evolve(insole, kind=CONTACT, channels=[Channel("contact", type="flag")], layout=None)
    cells = [Channel(name, type="flag") for name in (*(f"cell_{cell}" for cell in insole.cells), "foot")]
    return {"contact": contact, "cells": attrs.evolve(contact, kind=CELL_CONTACT, channels=cells)}


def named_cells(cells: Sequence[int]) -> str:
    return f"cell{'s' * (len(cells) > 1)} {listed(cells)}"


def contact_blocks(time: Array, flags: Array) -> dict[str, Signal]:
    return {"contact": Signal(time, flags[:, -1:]), "cells": Signal(time, flags)}
