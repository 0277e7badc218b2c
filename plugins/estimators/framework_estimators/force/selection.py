"""Choosing the few cells that best predict the total. All works on the covariance of cells and total."""

import numpy as np

from framework import Array
from framework_estimators.force.regression import inflation

_SIGNIFICANT = 0.05
_STARTS = 10


def unexplained(covariance: Array, chosen: list[int]) -> tuple[float, Array]:
    """The variance of the total (the last column) that the chosen cells leave, and with each cell added."""
    across = covariance[chosen]
    rest = covariance - across.T @ np.linalg.solve(across[:, chosen], across) if chosen else covariance
    own, left = np.diag(rest)[:-1], max(float(rest[-1, -1]), 0.0)
    new = own > 1e-8 * np.diag(covariance)[:-1]  # not just a sum of those chosen
    return left, np.where(new, (left - rest[-1, :-1] ** 2 / np.where(new, own, 1)).clip(0), np.inf)


def forward(covariance: Array, samples: int, most: int, max_inflation: float) -> tuple[list[int], str]:
    """Add the cell with the highest partial F, until one is collinear or not significant. Also says why."""
    from scipy.special import fdtrc

    chosen: list[int] = []
    while len(chosen) < most:
        before, after = unexplained(covariance, chosen)
        best, freedom = int(after.argmin()), samples - len(chosen) - 2
        if np.isinf(after[best]):
            return chosen, "no other cell adds anything"
        if fdtrc(1, freedom, (before - after[best]) * freedom / max(after[best], 1e-300)) >= _SIGNIFICANT:
            return chosen, "the next cell is not significant"
        wider = [*chosen, best]
        if (worst := inflation(covariance[np.ix_(wider, wider)]).max()) > max_inflation + 1e-9:
            return chosen, f"the next cell brings an inflation factor of {worst:.1f}"
        chosen = wider
    return chosen, "at 'max_cells'"


def best_subset(covariance: Array, most: int) -> list[int]:
    """From several first cells: add the best, then swap one at a time for as long as that helps."""
    alone = unexplained(covariance, [])[1]
    found = []
    for first in np.argsort(alone)[
        : min(_STARTS, int(np.isfinite(alone).sum()), max(1, 100 // most))
    ].tolist():
        chosen = [first]
        while len(chosen) < most and np.isfinite((after := unexplained(covariance, chosen)[1]).min()):
            chosen.append(int(after.argmin()))
        left, settled = unexplained(covariance, chosen)[0], 0
        while settled < len(chosen):
            after = unexplained(covariance, chosen[1:])[1]
            better = after.min() < left - 1e-10 * covariance[-1, -1]
            chosen = [*chosen[1:], int(after.argmin()) if better else chosen[0]]
            left, settled = (float(after.min()), 0) if better else (left, settled + 1)
        found.append((left, sorted(chosen)))
    return min(found)[1] if found else []
