"""How load spreads over a sole: a patch that rolls from heel to toes over the bones that bear it."""

import numpy as np

from framework import Array, Layout
from framework_sensors.insoles.layouts import named_layout

PEDAR = named_layout("pedar-x")
FSR_CELLS = named_layout("fsr14-25cm")
EIGHT_CELLS = named_layout("eight-cell")
_LENGTHS = {PEDAR: 255.0, FSR_CELLS: 250.0, EIGHT_CELLS: 260.0}  # mm
# Lateral offset and place along the foot as shares of its length, radius, and height above the soft tissue.
_BONES = ((0.0, 0.12, 0.08, 0.9), (-0.1, 0.74, 0.05, 0.6), (0.0, 0.74, 0.06, 0.6), (-0.09, 0.92, 0.04, 0.7))


def _bearing(layout: Layout, roll: Array, lean: Array) -> Array:
    """How strongly each cell is pressed, in no unit."""
    x, along = (np.array(axis) / _LENGTHS[layout] for axis in (layout.x, layout.y))
    arch = 1 - 0.9 * np.exp(-(((along - 0.43) / 0.14) ** 2)) / (1 + np.exp((x - 0.04) / 0.023))
    bones = 1 + sum(h * np.exp(-((x - u) ** 2 + (along - v) ** 2) / (2 * r**2)) for u, v, r, h in _BONES)
    centre = 0.08 + 0.82 * roll[:, None]
    reach = 0.16 + 0.34 * np.sin(np.pi * roll[:, None])
    patch = np.clip(1 - ((along - centre) / reach) ** 2, 0, None)
    return np.asarray(arch * bones * patch * np.exp(lean[:, None] * x / 0.15))


def pressures(layout: Layout, force: Array, roll: Array, lean: Array) -> Array:
    """The pressure in kPa at each cell, when the whole sole carries `force` newtons.

    `roll` runs from 0 on the heel to 1 on the toes; `lean` is positive towards the outer edge.
    """
    whole_sole = (_bearing(PEDAR, roll, lean) * np.array(PEDAR.area)).sum(axis=1)
    return np.asarray(1e3 * _bearing(layout, roll, lean) * (force / whole_sole)[:, None])
