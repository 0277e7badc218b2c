"""Finding, in a whole recording, when each foot bears the weight."""

from typing import NamedTuple

import numpy as np

from framework import Array
from framework_estimators.flags import runs

_STEP = (0.2, 1.6)  # seconds
_USUAL = 0.25  # a steady step is within this share of the median


class Stride(NamedTuple):
    """Rows at which the weight passes to the left foot, on to the right, and back."""

    start: int
    middle: int
    end: int


def relative(load: Array) -> Array:
    """Load from 0 at its usual lowest to 1 at its usual highest."""
    known = load[np.isfinite(load)]
    low, high = np.percentile(known, [2, 98]) if len(known) else (0, 0)
    return np.asarray((load - low) / (high - low) if high > low else load * np.nan)


def held(flags: np.ndarray, known: np.ndarray) -> np.ndarray:
    """Flags in which each unknown keeps the one before."""
    return np.asarray(flags[np.maximum.accumulate(np.arange(len(flags)) * known)])


def steady_strides(time: Array, left: Array, right: Array) -> list[Stride]:
    """Strides with no gap, in which each foot unloads in turn, between steps of the same rhythm."""
    left, right = relative(left), relative(right)
    balance = left - right
    decided = np.abs(balance) > 0.3
    on_left = held(balance > 0, decided)
    flips = np.flatnonzero(on_left[1:] != on_left[:-1]) + 1
    if len(flips) < 3:
        return []
    crossings = np.flatnonzero((balance[1:] > 0) != (balance[:-1] > 0)) + 1
    if not len(crossings):
        return []
    passes = crossings[(crossings.searchsorted(flips, "right") - 1).clip(0)]
    steps = np.diff(time[passes])
    sound = (steps > _STEP[0]) & (steps < _STEP[1])
    for step in np.flatnonzero(sound):
        rows = slice(passes[step], passes[step + 1])
        lifted = (right if on_left[flips[step]] else left)[rows]
        sound[step] = np.isfinite(balance[rows]).all() and lifted.min() < 0.15
    lengths = steps[:-1] + steps[1:]
    whole = sound[:-1] & sound[1:] & on_left[flips[:-2]]
    if not whole.any():
        return []
    steady = whole & (np.abs(lengths / np.median(lengths[whole]) - 1) < _USUAL)
    return [Stride(*passes[first : first + 3].tolist()) for first in np.flatnonzero(steady)]


def one_leg_spans(
    time: Array, own: Array, other: Array, trim: float, shortest: float
) -> list[tuple[int, int]]:
    """Where the other foot is lifted for long, less `trim` seconds at each end. Loads are `relative`."""
    lifted = held((other < 0.05) & (own > 0.15), np.isfinite(own + other))
    spans = []
    for first, last in runs(lifted):
        start, end = time.searchsorted([time[first] + trim, time[last - 1] - trim]).tolist()
        if end > start and time[end - 1] - time[start] >= shortest:
            spans.append((start, end))
    return spans
