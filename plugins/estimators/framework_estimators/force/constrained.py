"""Least squares with a floor under each weight and a ceiling over the weighted sum."""

import numpy as np

from framework import Array

_RIDGE = 1e-6  # settles the weights that standing leaves open, at the floor
_AT_ONCE = 100  # ceilings added in each round


def bounded_least_squares(cells: Array, target: float, floor: float, capped: Array, ceiling: float) -> Array:
    """Minimise |cells . w - target| with w >= floor and capped . w <= ceiling. w = floor must be allowed.

    It is solved exactly, as a least-distance problem (Lawson and Hanson). Few of the ceilings matter, so
    only those that a solution breaks are added.
    """
    from scipy.optimize import nnls

    cells, capped = cells / target, capped / target
    count = cells.shape[1]
    gram = cells.T @ cells / len(cells)
    # With w = floor + unmix (z + best), the error is |z| and a constant.
    unmix = np.linalg.inv(np.linalg.cholesky(gram + _RIDGE * np.trace(gram) / count * np.eye(count)).T)
    best = unmix.T @ (cells.T @ (1 - floor * cells.sum(axis=1))) / len(cells)
    room = ceiling / target - floor * capped.sum(axis=1)
    active = np.zeros(len(capped), dtype=bool)
    while True:
        limits = np.vstack((unmix, -capped[active] @ unmix))
        bounds = np.append(np.zeros(count), -room[active]) - limits @ best
        system = np.vstack((limits.T, bounds)) / np.linalg.norm(limits, axis=1).clip(1e-300)
        goal = np.append(np.zeros(count), 1)
        residual = system @ nnls(system, goal, maxiter=50 * system.shape[1])[0] - goal
        above = (unmix @ (best - residual[:-1] / residual[-1])).clip(0)
        excess = np.where(active, 0, capped @ above - room)
        if excess.max(initial=0) <= 1e-9:
            return np.asarray(floor + above)
        worst = np.argsort(excess)[-_AT_ONCE:]
        active[worst[excess[worst] > 0]] = True
