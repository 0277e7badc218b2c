"""The load under one foot, stance by stance."""

import attrs
import numpy as np

from framework import Array, Signal

POINTS = 20  # a stance is seen at the middle of each twentieth
PHASE = (np.arange(POINTS) + 0.5) / POINTS
_NOTHING = 0.002  # of the highest load on any cell in that stance
_BEARING = 0.01  # of the foot's load; a cell under the arch may well bear less
_PART = 0.25  # of the stances


@attrs.frozen(eq=False)
class Stances:
    """A row for each stance that was seen whole.

    Attributes:
        loads: Stances x `POINTS` x cells, above each cell's unloaded level.
        contact: Stances x cells: the share of the stride for which the cell was in contact.
    """

    loads: Array
    contact: Array

    @property
    def curves(self) -> Array:
        """The whole foot's load over each stance, as a multiple of the mean over all of them."""
        total = self.loads.sum(axis=2)
        return np.asarray(total / total.mean())

    @property
    def shares(self) -> Array:
        """The share of each stance's load that each cell bore."""
        borne = self.loads.sum(axis=1)
        return np.asarray(borne / borne.sum(axis=1, keepdims=True))


def dead_cells(foot: Stances, other: Stances) -> list[int]:
    """The cells that bear nothing in a good part of the walk, where their twins in the other foot do."""
    bears = np.quantile(other.shares, _PART, axis=0) > _BEARING
    peaks = foot.loads.max(axis=1)
    silent = (peaks < _NOTHING * peaks.max(axis=1, keepdims=True)).mean(axis=0) > _PART
    return np.flatnonzero(bears & silent).tolist()


def _at(signal: Signal, times: Array) -> Array:
    """A row of channels for each time; unknown beside a gap."""
    return np.stack([np.interp(times, signal.time, c, np.nan, np.nan) for c in signal.values.T], axis=-1)


def _means(signal: Signal, start: Array, end: Array) -> Array:
    """Each channel's mean over each span, with unknown samples as zero."""
    sums = np.vstack((np.zeros(signal.values.shape[1]), np.nancumsum(signal.values, axis=0)))
    first, last = signal.time.searchsorted(start), signal.time.searchsorted(end)
    return np.asarray((sums[last] - sums[first]) / np.maximum(last - first, 1)[:, None])


def cut_stances(
    insole: Signal, cells: Signal, areas: Array, start: Array, stance: Array, stride: Array
) -> Stances | None:
    """The stances of these strides; `None` if none has a load. `areas` turn readings into shares of force."""
    if not (len(start) and len(insole) and len(cells)):
        return None
    during = start[:, None] + stance[:, None] * PHASE
    in_the_air = (start + stance)[:, None] + (stride - stance)[:, None] * np.array([0.3, 0.5, 0.7])
    readings = _at(insole, np.hstack((during, in_the_air))) * areas
    # What a cell reads in the swing that follows is the shoe's pressure or an offset, and may drift.
    loads = (readings[:, :POINTS] - np.median(readings[:, POINTS:], axis=1, keepdims=True)).clip(0)
    whole = np.isfinite(loads).all(axis=(1, 2)) & (loads.sum(axis=2) > 0).any(axis=1)
    if not whole.any():
        return None
    return Stances(loads[whole], _means(cells, start, start + stride)[whole, :-1])
