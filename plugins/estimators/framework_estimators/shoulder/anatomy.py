"""Noticing poses that no shoulder can take, which betray a wrong side or direction."""

import math

import numpy as np

from framework import Array

_LASTING = 0.3  # seconds
_HIGHEST = 135.0  # degrees; above it, any plane is near to any other
# The horizontal angle in the middle of each zone, and the elevation at which it begins.
_ZONES = {"adduction": (-90.0, 45.0), "extension": (180.0, 85.0)}
_HALF_WIDTH = 25.0  # degrees
_FAR = 60.0  # degrees; beyond both extension and adduction, which a mistake moves into the opposite zones


class Reach:
    """Counts the rows in each impossible zone, and in the ordinary one opposite to it."""

    def __init__(self, period: float) -> None:
        self._fewest = _LASTING / period
        self._rows = {name: np.zeros(2) for name in _ZONES}
        self._first = dict.fromkeys(_ZONES, math.inf)

    def add(self, time: Array, elevation: Array, plane: Array) -> None:
        for name, (middle, lowest) in _ZONES.items():
            raised = (elevation > lowest) & (elevation < _HIGHEST)
            if not np.count_nonzero(raised):
                continue
            off = np.abs((plane - middle + 180) % 360 - 180)
            inside = raised & (off < _HALF_WIDTH)
            self._rows[name] += inside.sum(), (raised & (elevation > _FAR) & (off > 180 - _HALF_WIDTH)).sum()
            if inside.any():
                self._first[name] = min(self._first[name], time[inside.argmax()])

    def impossible(self) -> list[tuple[str, float, float]]:
        """Each zone's name, lowest elevation and first time, if the arm went there but never opposite.

        A wrong setting mirrors every raise. A turn of the body with the arm up misplaces only some.
        """
        return [
            (name, _ZONES[name][1], self._first[name])
            for name, (inside, opposite) in self._rows.items()
            if inside > self._fewest > opposite
        ]
