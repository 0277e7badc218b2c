"""Noticing a cell that stops answering while the wearer steps."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from framework import Array

WINDOW = 10.0  # seconds
_STEP = 200.0  # N; a foot that has been above this and near zero has stepped


class SilenceWatch:
    """Keeps the range of each foot's force and cells over one window of time after another."""

    def __init__(self) -> None:
        self._end = -math.inf
        self._ranges: dict[str, tuple[Array, Array]] = {}

    def add(self, time: Array, feet: Mapping[str, Array]) -> Iterator[tuple[str, Array, float]]:
        """Takes each foot's force and then its cells. Reports on each window that ends."""
        first = 0
        while first < len(time):
            if time[first] >= self._end:
                yield from self._silent()
                self._end, self._ranges = time[first] + WINDOW, {}
            last = int(time.searchsorted(self._end))
            for side, values in feet.items():
                rows = np.vstack((*self._ranges.get(side, ()), values[first:last]))
                self._ranges[side] = np.fmin.reduce(rows), np.fmax.reduce(rows)
            first = last

    def _silent(self) -> Iterator[tuple[str, Array, float]]:
        """Each foot with flags for the cells that kept one value through steps, and when the window began."""
        stepped = {s: high[0] > _STEP and low[0] < 0.2 * high[0] for s, (low, high) in self._ranges.items()}
        for side, (low, high) in self._ranges.items():
            constant = (low == high)[1:]
            if constant.any() and (stepped[side] or (constant.all() and any(stepped.values()))):
                yield side, constant, self._end - WINDOW
