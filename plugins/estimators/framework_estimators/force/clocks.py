"""Putting a force plate on an insole's clock, from the two signals alone."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from framework import Array

_AROUND = 0.06  # seconds on either side of a load in which the plate is taken to show the same foot
_APART = 0.25  # seconds between two offsets that are different answers
_CANDIDATES = 8
_MOST_ROWS = 3000  # that an offset is judged on
_DRIFTS = 10.0  # seconds; over less, drift cannot be told from noise


class Pair(NamedTuple):
    """One foot's cells and its plate, each on its own clock."""

    time: Array
    cells: Array
    plate_time: Array
    plate: Array

    def plate_at(self, time: Array) -> Array:
        return np.asarray(np.interp(time, self.plate_time, self.plate, left=np.nan, right=np.nan))

    def loaded(self) -> Array:
        """On the plate's times, the number of the footfall that is on it or just about to be; else 0."""
        reach = max(1, round(_AROUND / float(np.median(np.diff(self.plate_time)))))
        counts = np.append(0, np.cumsum(relative_to_peak(self.plate) > 0.1))
        rows = np.arange(len(self.plate))
        near = counts[(rows + reach + 1).clip(max=len(rows))] > counts[(rows - reach).clip(0)]
        return np.asarray(near * np.cumsum(np.diff(near, prepend=False) & near), dtype=float)


def relative_to_peak(plate: Array) -> Array:
    """Like `relative`, for a plate that may be loaded for a moment only."""
    known = plate[np.isfinite(plate)]
    low = np.percentile(known, 2)
    high = np.percentile(known[known >= (low + known.max()) / 3 + low / 3], 90)
    return np.asarray((plate - low) / max(high - low, 1e-9))


class Match(NamedTuple):
    """plate time = insole time x (1 + drift) - offset. `rival` is another offset that fits nearly as well."""

    offset: float
    drift: float = 0.0
    rival: float | None = None
    unexplained: float = 1.0

    def plate_time(self, time: Array) -> Array:
        return time * (1 + self.drift) - self.offset


def _correlations(
    pair: Pair, start: float, plate_start: float, sizes: tuple[int, int], period: float
) -> Array:
    """For each shift, the summed cells' correlation with the loaded plate, and the overlap as a share."""
    from scipy.signal import fftconvolve

    load = np.interp(start + period * np.arange(sizes[0]), pair.time, pair.cells.sum(axis=1), np.nan, np.nan)
    ticks = plate_start + period * np.arange(sizes[1])
    plate = pair.plate_at(ticks)
    seen, used = (
        np.isfinite(load),
        np.isfinite(plate) & (np.interp(ticks, pair.plate_time, pair.loaded()) > 0.5),
    )
    if seen.sum() < 2 or used.sum() < 2:
        return np.zeros((2, sum(sizes) - 1))
    x = np.where(seen, (load - load[seen].mean()) / (load[seen].std() or 1), 0)
    y = np.where(used, (plate - plate[used].mean()) / (plate[used].std() or 1), 0)

    def total(one: np.ndarray, other: np.ndarray) -> Array:
        return np.asarray(fftconvolve(one.astype(float), other[::-1].astype(float)))

    count = total(seen, used).clip(1)
    sum_x, sum_y = total(x, used), total(seen, y)
    spread = (total(x * x, used) - sum_x**2 / count) * (total(seen, y * y) - sum_y**2 / count)
    enough = (count >= count.max() / 2) & (spread > 1e-4 * count**2)
    alike = np.where(enough, (total(x, y) - sum_x * sum_y / count) / np.sqrt(spread.clip(1e-12)), 0)
    return np.array([alike, count / count.max()])


def _unexplained(
    pairs: Sequence[Pair], loaded: Sequence[Array], match: Match, span: tuple[float, float]
) -> float:
    """The share of the loaded plate's variance that the best weighting of the cells leaves over."""
    left, whole = 0.0, 0.0
    for pair, flags in zip(pairs, loaded, strict=True):
        rows = np.arange(*pair.time.searchsorted(span))
        rows = rows[:: 1 + int(len(rows) * np.mean(flags[::50] > 0)) // _MOST_ROWS]
        footfalls = flags[
            pair.plate_time.searchsorted(match.plate_time(pair.time[rows])).clip(max=len(flags) - 1)
        ]
        rows, footfalls = rows[footfalls > 0], footfalls[footfalls > 0].astype(int)
        cells, plate = pair.cells[rows], pair.plate_at(match.plate_time(pair.time[rows]))
        known = np.isfinite(cells.sum(axis=1) + plate)
        if known.sum() < 10:
            continue
        # Free weights for every cell could make up for a wrong shift, so the cells go in three groups at
        # most.
        groups = [part.sum(axis=1) for part in np.array_split(cells[known], min(3, cells.shape[1]), axis=1)]
        terms, plate = np.column_stack([*groups, np.ones(known.sum())]), plate[known]
        fitted = terms @ np.linalg.lstsq(terms, plate, rcond=None)[0]
        # Each footfall has a gain of its own, since some land only partly on the plate.
        footfall, lift, truth = footfalls[known], fitted - plate.min(), plate - plate.min()
        gains = np.bincount(footfall, lift * truth) / np.bincount(footfall, lift * lift).clip(1e-12)
        left += np.square(gains[footfall] * lift - truth).sum()
        whole += np.square(plate - plate.mean()).sum()
    return left / whole if whole else 1.0


def _refined(
    pairs: Sequence[Pair], loaded: Sequence[Array], offset: float, span: tuple[float, float], reach: float
) -> tuple[float, float]:
    """What is left unexplained in the span at the best offset within reach, and that offset."""
    from scipy.optimize import minimize_scalar

    found = minimize_scalar(
        lambda shift: _unexplained(pairs, loaded, Match(offset + shift), span),
        bounds=(-reach, reach),
        options={"xatol": 2e-4},
    )
    return float(found.fun), float(offset + found.x)


def match_clocks(pairs: Sequence[Pair]) -> tuple[Match, float]:
    """The best offset for the feet of one trial together, and the correlation that it reaches."""
    from scipy.signal import find_peaks

    period = max(float(np.median(np.diff(pairs[0].time))), 0.005)
    start, end = min(p.time[0] for p in pairs), max(p.time[-1] for p in pairs)
    plate_start, plate_end = min(p.plate_time[0] for p in pairs), max(p.plate_time[-1] for p in pairs)
    sizes = int((end - start) / period) + 1, int((plate_end - plate_start) / period) + 1
    score, overlap = np.mean([_correlations(p, start, plate_start, sizes, period) for p in pairs], axis=0)
    peaks = find_peaks(np.pad(score, 1), distance=max(1, _APART / period))[0] - 1
    peaks = peaks[score[peaks] > max(0, score.max() - 0.3)]
    if not len(peaks):
        return Match(0.0), 0.0
    likely = {
        int(at) for rank in (score, score * overlap) for at in peaks[np.argsort(rank[peaks])[-_CANDIDATES:]]
    }
    loaded, found = [pair.loaded() for pair in pairs], []
    for at in likely:
        left, offset = _refined(
            pairs, loaded, start - plate_start + period * (at - sizes[1] + 1), (start, end), 0.04
        )
        found.append((left / overlap[at] ** 2, offset, float(score[at])))  # a short overlap fits by chance
    best, *rivals = sorted(found)
    rival = rivals[0][1] if rivals and rivals[0][0] < 1.5 * best[0] else None
    return Match(best[1], rival=rival, unexplained=best[0]), best[2]


def with_drift(pair: Pair, match: Match) -> Match:
    """One insole's own clock, if a line through its early and late offsets fits clearly better."""
    loaded = pair.loaded()
    times = pair.plate_time[loaded > 0] + match.offset
    times = times[(times > pair.time[0]) & (times < pair.time[-1])]
    if len(times) < 2 or times[-1] - times[0] < _DRIFTS:
        return match
    thirds = times[: len(times) // 3], times[-len(times) // 3 :]
    early, late = (_refined([pair], [loaded], match.offset, (t[0], t[-1]), 0.15)[1] for t in thirds)
    # An offset is told by the edges of the load, so it holds where they are.
    edges = [np.nan_to_num(np.diff(pair.plate_at(t - match.offset)) ** 2) + 1e-9 for t in thirds]
    first, last = (float(np.average(t[1:], weights=w)) for t, w in zip(thirds, edges, strict=True))
    drift = (early - late) / (last - first)
    drifting, whole = Match(early + drift * first, drift), (-np.inf, np.inf)
    before, after = (_unexplained([pair], [loaded], option, whole) for option in (match, drifting))
    return drifting if after < 0.85 * before else match
