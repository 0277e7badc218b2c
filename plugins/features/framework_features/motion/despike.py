"""A running median that works block by block."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from framework import Array

_MOST_TAPS = 10  # on each side; at higher rates the window takes every few samples, so its cost stays flat


class Despiker:
    """Removes whatever lasts no longer than `spike` seconds, and leaves slopes as they are.

    A value is unknown if any in its window is. Output comes half a window after its input.
    """

    def __init__(self, spike: float, rate: float, channels: int) -> None:
        half = math.ceil(spike * rate - 1e-9)
        self._stride = max(1, math.ceil(half / _MOST_TAPS))
        self._half = math.ceil(half / self._stride) * self._stride
        self._recent = np.full((2 * self._half, 1 + channels), np.nan)

    def __call__(self, time: Array, values: Array) -> tuple[Array, Array]:
        """For each row given, the time and the medians of the window that ends with it."""
        rows = np.concatenate((self._recent, np.column_stack((time, values))))
        self._recent = rows[len(time) :].copy()
        windows = (
            rows[:, 1:].T[None]
            if len(time) == 1
            else sliding_window_view(rows[:, 1:], 2 * self._half + 1, axis=0)
        )
        ordered = np.array(windows[..., :: self._stride], order="C")
        ordered.sort()  # NaN goes last
        medians = np.where(np.isnan(ordered[..., -1]), np.nan, ordered[..., self._half // self._stride])
        return rows[self._half : self._half + len(time), 0], medians
