"""The landmarks of the force in one stance."""

import math
from typing import NamedTuple

import numpy as np

from framework import Array

_DIP = 0.03  # of the peak; a shallower dip is noise


class Shape(NamedTuple):
    """The landmarks of a stance's force. A single hump has only its `peak`."""

    peak: float
    first_peak: float
    valley: float
    second_peak: float
    impulse: float
    loading_rate: float


def shape_of(time: Array, force: Array) -> Shape:
    """The valley is the deepest dip between two humps of at least half the peak, wherever it lies."""
    peak, first = float(force.max()), int(force.argmax())
    rim = np.minimum(np.maximum.accumulate(force), np.maximum.accumulate(force[::-1])[::-1])
    depth = np.where(rim >= peak / 2, rim - force, 0)
    humps = math.nan, math.nan, math.nan
    if depth[dip := int(depth.argmax())] >= _DIP * peak:
        first = int(force[:dip].argmax())
        humps = float(force[first]), float(force[dip]), float(force[dip:].max())
    rising = np.maximum.accumulate(force[: first + 1])
    times = []
    for share in (0.2, 0.8):
        after = max(1, int(rising.searchsorted(share * force[first])))
        times.append(
            np.interp(share * force[first], force[after - 1 : after + 1], time[after - 1 : after + 1])
        )
    rate = 0.6 * force[first] / (times[1] - times[0]) if times[1] > times[0] else math.nan
    return Shape(peak, *humps, float((force[1:] + force[:-1]) @ np.diff(time)) / 2, float(rate))
