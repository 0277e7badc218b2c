"""Penalised linear models on standardised features, for cohorts too small to tune a penalty on."""

import numpy as np

from framework import Array

_ODDS_SPREAD = 2.0  # of the log odds, before any data: two in three walks lie between 12 and 88 %
_PENALTIES = np.logspace(-0.5, 4, 10)  # from hardly any to all but a constant
_NEWTON_STEPS = 50


def probability(log_odds: Array) -> Array:
    return np.asarray(0.5 + 0.5 * np.tanh(log_odds / 2))


def logistic(x: Array, y: Array, weights: Array) -> tuple[Array, float]:
    """The slopes and intercept of the log odds that `y` is 1. A row counts as `weights` observations.

    The penalty is fixed: the features share one prior spread, however many they are. Learning it fails
    where they nearly separate a few dozen people by chance, which looks like a reason for no penalty.
    """
    _, _, axes = np.linalg.svd(x, full_matrices=False)  # no more unknowns than rows, however many cells
    design = np.column_stack((x @ axes.T, np.ones(len(x))))
    prior = np.append(np.full(len(axes), x.shape[1] / _ODDS_SPREAD**2), 0.0)

    def loss(solution: Array) -> float:
        odds = design @ solution
        return float(weights @ (np.logaddexp(0, odds) - y * odds) + prior @ solution**2 / 2)

    solution = np.zeros(design.shape[1])
    for _ in range(_NEWTON_STEPS):
        p = probability(design @ solution)
        curvature = (design.T * (weights * p * (1 - p) + 1e-12)) @ design + np.diag(prior)
        step = np.linalg.solve(curvature, design.T @ (weights * (y - p)) - prior * solution)
        while loss(solution + step) > loss(solution) + 1e-9:
            step /= 2
        solution = solution + step
        if np.abs(step).max() < 1e-7:
            break
    return axes.T @ solution[:-1], float(solution[-1])


def ridge(x: Array, y: Array, weights: Array, penalties: Array = _PENALTIES) -> tuple[Array, float]:
    """The slopes and intercept of `y`, averaged over the penalties.

    Each counts by its evidence, the probability that it gives to `y`, so that features which tell nothing
    leave little but the mean.
    """
    centre, level = np.average(x, axis=0, weights=weights), float(np.average(y, weights=weights))
    if not np.ptp(y):
        return np.zeros(x.shape[1]), level
    root = np.sqrt(weights)
    left, sizes, axes = np.linalg.svd((x - centre) * root[:, None], full_matrices=False)
    target = (y - level) * root
    along = left.T @ target
    solutions, evidence = [], []
    for penalty in penalties:
        solutions.append(axes.T @ (sizes * along / (sizes**2 + penalty)))
        misfit = target @ target - along**2 @ (sizes**2 / (sizes**2 + penalty))
        evidence.append(-(np.log1p(sizes**2 / penalty).sum() + (weights.sum() - 1) * np.log(misfit)) / 2)
    slopes = np.average(solutions, axis=0, weights=np.exp(np.array(evidence) - max(evidence)))
    return slopes, level - float(slopes @ centre)
