"""Holding data out, and scoring a force on it."""

from collections.abc import Sequence

import numpy as np

from framework import Array, Trial

HELD_OUT = 0.4
HOW = "the last 40 %, held out; the model is then fitted on all"


def last_share(count: int) -> np.ndarray:
    """Flags for the part of `count` things that is held out."""
    return np.arange(count) >= round((1 - HELD_OUT) * count)


def held_out(trials: Sequence[Trial], counts: Sequence[int]) -> np.ndarray:
    """Flags for the rows of all trials in turn: whole recordings where a name has three or more."""
    flags = []
    for index, (trial, count) in enumerate(zip(trials, counts, strict=True)):
        alike = [i for i, other in enumerate(trials) if other.name == trial.name and counts[i]]
        whole = len(alike) >= 3 and count
        flags.append(
            np.full(count, last_share(len(alike))[alike.index(index)]) if whole else last_share(count)
        )
    return np.concatenate(flags)


def rms(values: Array) -> float:
    return float(np.sqrt(np.mean(np.square(values)))) if len(values) else np.nan


def correlation(one: Array, other: Array) -> float:
    return float(np.corrcoef(one, other)[0, 1]) if len(one) > 1 and np.ptp(one) and np.ptp(other) else np.nan
