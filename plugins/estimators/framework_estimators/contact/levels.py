"""Following the unloaded and the loaded level of each series, from its past alone.

Samples are grouped in bins of 0.1 s, and only a level that lasted a whole bin counts, which shuts out
spikes and most noise. Every rule is a running minimum, maximum or sum over bins, so a block of any
length takes a fixed number of array operations and gives exactly what single samples would.
"""

import numpy as np
from numpy.typing import NDArray

from framework import Array

BIN = 0.1  # seconds; shorter than any swing or stance
_WINDOW = 32  # bins, a power of two: 3.2 s holds a whole stride down to 40 steps a minute
_OF_USUAL_RANGE = 0.4  # a smaller range than this share of the widest so far is sway, not a step
_RHYTHMIC = 2.5  # ranges travelled within the window; one shift there and back is 2
_RISE = 0.05 * BIN  # the share of the range by which the baseline may rise in a bin
_NOISE_MARGIN = 2.0  # times the spread of the quietest bin


def _over_window(operation: np.ufunc, bins: Array) -> Array:
    """`operation` over each full window of rows, by doubling."""
    size = 1
    while size < _WINDOW:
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
        self._ranges = np.zeros((_WINDOW, 1))
        self._usual = np.zeros(1)
        self._allowance = np.zeros(series)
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

        # The baseline falls at once, but rises slowly and only while walking: a standing foot's lowest
        # load is half the body's weight, and must not come to count as being in the air.
        allowance = _running(np.add, self._allowance, np.where(walking & clear, _RISE * reach, 0.0))
        floor = _running(np.fmin, self._floor, low - allowance)
        peak = hold_last(self._peak, high, stepping & clear)
        self._allowance, self._floor, self._peak = allowance[-1].copy(), floor[-1].copy(), peak[-1].copy()
        baseline = floor + allowance
        return baseline, peak - baseline, _NOISE_MARGIN * _over_window(np.fmin, spread)

    def _stepping(self, reach: Array, high: Array, clear: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """Whether the window holds a step of the foot, and not noise or a shift of weight."""
        deep = clear & (reach >= self._unloading * np.abs(high))
        ranges = np.vstack((self._ranges, np.where(deep, reach, 0.0)))
        # Only a range seen in two windows in a row is usual, so one jump or stamp does not set it.
        usual = _running(np.maximum, self._usual, np.minimum(ranges[_WINDOW:], ranges[:-_WINDOW]))
        self._ranges, self._usual = ranges[-_WINDOW:].copy(), usual[-1].copy()
        return deep & (reach >= _OF_USUAL_RANGE * usual)
