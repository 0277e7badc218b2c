"""Where cells lie on a 26 cm sole, and how load spreads over it. All positions are approximate."""

import numpy as np

from framework import Array, Layout

_LENGTH = 260.0  # mm
# Along the foot from heel (0) to toes (1): the sole's width and centre in mm, lateral positive.
_ALONG = (0.0, 0.12, 0.4, 0.7, 0.88, 1.0)
_WIDTH = (40.0, 62.0, 66.0, 92.0, 80.0, 40.0)
_CENTRE = (0.0, 0.0, 5.0, 0.0, -6.0, -14.0)


def _place(cells: list[tuple[float, float]], area: float) -> Layout:
    """A layout from positions across (-1 medial to 1 lateral) and along the sole."""
    across, along = np.array(cells).T
    x = np.interp(along, _ALONG, _CENTRE) + across * np.interp(along, _ALONG, _WIDTH) / 2
    return Layout(x.round(1), (along * _LENGTH).round(1), [area] * len(cells))


_PEDAR_ROWS = (5, *[7] * 12, 6, 4)
PEDAR = _place(
    [
        ((2 * i + 1) / n - 1, (row + 0.5) / len(_PEDAR_ROWS))
        for row, n in enumerate(_PEDAR_ROWS)
        for i in range(n)
    ],
    area=174.0,
)
EIGHT_CELLS = _place(
    [(0, 0.08), *((x, y) for y in (0.25, 0.5, 0.72) for x in (0.5, -0.5)), (0, 0.92)], area=900.0
)
FSR_CELLS = _place(
    [
        *((-0.4, 0.07), (0.4, 0.07), (-0.4, 0.18), (0.4, 0.18)),  # heel
        *((0.6, 0.36), (0.6, 0.5), (-0.3, 0.45)),  # midfoot
        *((-0.75, 0.74), (-0.35, 0.75), (0, 0.74), (0.4, 0.71), (0.75, 0.68)),  # metatarsal heads
        *((-0.55, 0.92), (0.3, 0.88)),  # toes
    ],
    area=127.0,
)


def _bearing(layout: Layout, roll: Array) -> Array:
    """How strongly each cell is pressed, in no unit: a patch that rolls forward, and spares the arch."""
    x, along = np.array(layout.x), np.array(layout.y) / _LENGTH
    arch = 1 - 0.9 * np.exp(-(((along - 0.43) / 0.14) ** 2)) / (1 + np.exp((x - 10) / 6))
    centre = 0.08 + 0.82 * roll[:, None]
    reach = 0.16 + 0.34 * np.sin(np.pi * roll[:, None])
    return np.asarray(arch * np.clip(1 - ((along - centre) / reach) ** 2, 0, None))


def pressures(layout: Layout, force: Array, roll: Array) -> Array:
    """The pressure in kPa at each cell, when the whole sole carries `force` newtons."""
    assert PEDAR.area
    whole_sole = _bearing(PEDAR, roll) @ np.array(PEDAR.area)
    return np.asarray(1e3 * _bearing(layout, roll) * (force / whole_sole)[:, None])
