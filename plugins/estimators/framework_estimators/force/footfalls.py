"""Picking the steps that a force plate saw whole."""

from typing import NamedTuple

import numpy as np

from framework import Array
from framework_estimators.flags import runs
from framework_estimators.force.clocks import Match, Pair, relative_to_peak
from framework_estimators.force.support import held, relative


class Samples(NamedTuple):
    """Rows in which the plate shows this foot alone. `zero` is what the plate read when it was seen empty."""

    cells: Array
    force: Array
    stance: np.ndarray
    stances: int
    zero: float | None


def on_the_plate(pair: Pair, match: Match) -> Samples:
    """The stances that landed wholly on the plate, and the swing beside them in which it was empty."""
    plate, load = pair.plate_at(match.plate_time(pair.time)), pair.cells.sum(axis=1)
    known = np.isfinite(plate + load)
    if not known.any():
        return Samples(pair.cells[:0], plate[:0], known[:0], 0, None)
    # A foot that never unloads has no low level to measure from.
    lifts = np.nanpercentile(load, 2) < 0.5 * np.nanpercentile(load, 98)
    down = held(relative(load) > 0.05, np.isfinite(load)) if lifts else np.ones(len(load), dtype=bool)
    pressed = np.interp(match.plate_time(pair.time), pair.plate_time, relative_to_peak(pair.plate)) > 0.08
    empty = known & ~down & ~pressed
    zero = float(np.median(plate[empty])) if empty.sum() >= 5 else None
    force = plate - (zero or 0)
    found = []
    for first, last in runs(down):
        rows = first + np.flatnonzero(known[first:last])
        beside = np.r_[max(0, first - 1) : first, last : min(last + 1, len(down))]
        alone = not (force[beside] > 0.4 * np.nanmax(force)).any()  # or else the other foot is on it too
        if len(rows) >= 5 and alone and (zero is None or pressed[rows].mean() > 0.7):
            found.append((rows, force[rows].sum() / load[rows].sum()))
    stance = np.zeros(len(down), dtype=bool)
    usual = np.median([gain for rows, gain in found for _ in range(1 + len(rows) // 10)]) if found else 0
    whole = [rows for rows, gain in found if 0.7 * usual < gain < 1.4 * usual]
    for rows in whole:
        stance[rows] = True
    near = np.convolve(stance, np.ones(2 * round(0.2 / float(np.median(np.diff(pair.time)))) + 1))
    kept = stance | (empty & (near[(len(near) - len(stance)) // 2 :][: len(stance)] > 0))
    return Samples(pair.cells[kept], force[kept], stance[kept], len(whole), zero)
