"""Following the unloaded and the loaded level of each series, from its past alone.

Samples are grouped in bins of 0.1 s, and only a level that lasted a whole bin counts, which shuts out
spikes and most noise. Every rule is a running minimum, maximum or hold over bins, so a block of any
length takes a fixed number of array operations and gives exactly what single samples would.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from framework import Array

BIN = 0.1  # seconds; shorter than any swing or stance
_WINDOW = 32  # bins, a power of two: 3.2 s holds a whole stride down to 40 steps a minute
_OF_USUAL_RANGE = 0.4  # a smaller range than this share of the widest so far is sway, not a step
_RHYTHMIC = 2.5  # ranges travelled within the window; one shift there and back is 2
_FULL_RANGE = 0.75  # this share of the widest is a step, whatever offset it has come to ride on
_SUSTAINED = 16  # bins of unbroken rhythm that make it walking; a power of two
_NOISE_MARGIN = 2.0  # times the spread of the quietest bin


def _over_window(operation: np.ufunc, bins: NDArray[Any], window: int = _WINDOW) -> NDArray[Any]:
    """`operation` over each full window of rows, by doubling."""
    size = 1
    while size < window:
        bins = operation(bins[:-size], bins[size:])
        size *= 2
    return bins


def _running(operation: np.ufunc, before: Array, rows: Array) -> Array:
    return operation.accumulate(np.vstack((before, rows)))[1:]


def hold_last(before: Array, rows: Array, valid: NDArray[np.bool_]) -> Array:
    """In each column, the latest valid row's value; `before` until there is one."""
    source = np.maximum.accumulate(valid * np.arange(1, len(rows) + 1)[:, None])
    return np.take_along_axis(np.vstack((before, rows)), source, axis=0)


class Levels:
    """Tracks several series at once. The last is the whole foot, and says when the wearer is walking."""

    def __init__(self, series: int, unloading: float) -> None:
        self._unloading = unloading
        self._lows = self._highs = np.full((_WINDOW, series), np.nan)
        self._ranges = np.zeros((2 * _WINDOW, 1))
        self._usual = np.zeros(1)
        self._walked = np.zeros((_SUSTAINED, 1), dtype=bool)
        self._lowest = np.full(series, np.nan)
        self._floor = np.full(series, np.nan)
        self._peak = np.full(series, np.nan)

    def update(self, bins: Array) -> tuple[Array, Array, Array]:
        """After each bin (bins x samples x series): the baseline, the range, and the noise margin.

        The range is NaN until a series has been seen both loaded and unloaded.
        """
        lows, highs = np.vstack((self._lows, bins.min(axis=1))), np.vstack((self._highs, bins.max(axis=1)))
        self._lows, self._highs = lows[-_WINDOW:].copy(), highs[-_WINDOW:].copy()
        low, high = _over_window(np.fmin, highs[1:]), _over_window(np.fmax, lows[1:])
        reach = high - low
        spread = highs[1:] - lows[1:]
        known = ~np.isnan(spread)
        counted = np.maximum(_over_window(np.add, known.astype(np.float64)), 1)
        # A real range exceeds the mean spread within a bin; by more if a bin has so few samples that noise
        # can fill one by chance.
        above_noise = 1.25 + 2.4 / bins.shape[1]
        clear = reach > above_noise * _over_window(np.add, np.where(known, spread, 0.0)) / counted

        stepping = self._stepping(reach[:, -1:], high[:, -1:], clear[:, -1:])
        travel = np.nan_to_num(np.abs(np.diff(lows[:, -1:] + highs[:, -1:], axis=0))) / 2
        walking = stepping & (_over_window(np.add, travel) > _RHYTHMIC * reach[:, -1:])

        walked = np.vstack((self._walked, walking))
        self._walked = walked[-_SUSTAINED:].copy()
        sustained = _over_window(np.logical_and, walked[1:], _SUSTAINED)

        # The baseline falls at once, but rises only in sustained walking: a standing foot's lowest load is
        # half the body's weight, and must not come to count as being in the air.
        lowest = _running(np.fmin, self._lowest, low)
        floor = hold_last(self._floor, low, sustained & clear)
        peak = hold_last(self._peak, high, stepping & clear)
        self._lowest, self._floor, self._peak = lowest[-1].copy(), floor[-1].copy(), peak[-1].copy()
        baseline = np.where(np.isnan(floor), lowest, np.fmin(low, floor))
        return baseline, peak - baseline, _NOISE_MARGIN * _over_window(np.fmin, spread)

    @property
    def upside_down(self) -> bool:
        """Whether the foot's load has gone further below zero than above it."""
        return bool(-self._lowest[-1] > abs(self._peak[-1]))

    def _stepping(self, reach: Array, high: Array, clear: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """Whether the window holds a step of the foot, and not noise or a shift of weight."""
        deep = clear & (reach >= self._unloading * np.abs(high))
        ranges = np.vstack((self._ranges, np.where(deep, reach, 0.0)))
        # Only a range seen in three windows in a row is usual, so a jump or a glitch does not set it.
        lasting = np.minimum(
            np.minimum(ranges[: -2 * _WINDOW], ranges[_WINDOW:-_WINDOW]), ranges[2 * _WINDOW :]
        )
        usual = _running(np.maximum, self._usual, lasting)
        self._ranges, self._usual = ranges[-2 * _WINDOW :].copy(), usual[-1].copy()
        full = clear & (usual > 0) & (reach >= _FULL_RANGE * usual)
        return (deep & (reach >= _OF_USUAL_RANGE * usual)) | full
