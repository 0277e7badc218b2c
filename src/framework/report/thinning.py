"""Fewer points that draw the same picture: no peak is lost, and no line crosses a gap."""

import math

import numpy as np
from numpy.typing import NDArray

from framework.streams.blocks import Array

POINTS = 12_000  # in one line; a minute at 200 Hz is drawn whole


def thin(x: Array, y: Array, points: int) -> tuple[Array, Array]:
    """The least and greatest `y` in each bin of a rising `x`, then NaN if the bin held any.

    Bins are a power of two wide, so thinning in stages keeps the same extremes as thinning at once.
    """
    if len(x) <= points:
        return x, y
    unknown = ~np.isfinite(y)
    y = np.where(unknown, np.nan, y)
    bins = max(1, points // 3 - 1)
    width = 2.0 ** math.ceil(math.log2((x[-1] - x[0]) / bins or 1))
    starts = np.flatnonzero(np.diff(np.floor(x / width), prepend=-np.inf))
    lengths, rows = np.diff(starts, append=len(x)), np.arange(len(x))
    extremes = [
        np.minimum.reduceat(np.where(y == np.repeat(f.reduceat(y, starts), lengths), rows, len(x)), starts)
        for f in (np.fmin, np.fmax)
    ]
    kept = np.unique(np.concatenate(extremes))
    kept = kept[kept < len(x)]
    # A break goes after both extremes of its bin: between them, it would leave two invisible points.
    breaks = (starts + lengths - 1)[np.logical_or.reduceat(unknown, starts)]
    order = np.argsort(np.concatenate((kept, breaks)), kind="stable")
    values = np.concatenate((y[kept], np.full(len(breaks), np.nan)))
    return np.concatenate((x[kept], x[breaks]))[order], values[order]


class Line:
    """A line of any length, in bounded memory."""

    def __init__(self, points: int) -> None:
        self.x, self.y = np.empty(0), np.empty(0)
        self._points = points

    def add(self, x: Array, y: Array) -> None:
        x, y = np.concatenate((self.x, x)), np.concatenate((self.y, y))
        order = np.argsort(x, kind="stable")
        order = order[np.isfinite(x[order])]
        self.x, self.y = thin(x[order], y[order], self._points)


class Stretches:
    """The times in which a flag is on, in bounded memory. If they are too many, the nearest are joined."""

    def __init__(self, most: int) -> None:
        self.starts, self.ends = np.empty(0), np.empty(0)
        self._most, self._is_on = most, False

    def add(self, time: Array, on: NDArray[np.bool_]) -> None:
        """A stretch lasts until the first sample that is off."""
        edges = np.diff(on.astype(int), prepend=int(self._is_on))
        starts = np.append(self.starts, time[edges > 0])
        ends = np.concatenate(
            (self.ends[: len(self.ends) - self._is_on], time[edges < 0], time[-1:][on[-1:]])
        )
        if len(starts) > self._most:
            apart = starts[1:] - ends[:-1] > (ends[-1] - starts[0]) / self._most
            starts, ends = starts[np.append(True, apart)], ends[np.append(apart, True)]
        self.starts, self.ends, self._is_on = starts, ends, bool(on[-1])
