"""Penalised linear models that need no tuning.

A few dozen people cannot pick a penalty reliably by cross-validation. So the weights are averaged over a
fixed range of penalties, each counting by its evidence: the probability that it gives to the training
labels, with the weights integrated out. No held-out row takes any part.
"""

import numpy as np

from framework import Array

PENALTIES = np.logspace(-0.5, 4, 10)  # on standardised features: from hardly any to all but a constant
_NEWTON_STEPS = 50


def probability(log_odds: Array) -> Array:
    return np.asarray(0.5 + 0.5 * np.tanh(log_odds / 2))


def _averaged(solutions: list[Array], log_evidence: list[float]) -> Array:
    odds = np.exp(np.array(log_evidence) - max(log_evidence))
    return np.asarray(odds @ np.array(solutions) / odds.sum())


def logistic(x: Array, y: Array, weights: Array, penalties: Array = PENALTIES) -> tuple[Array, float]:
    """The slopes and intercept of the log odds that `y` is 1. A row counts as `weights` observations."""
    _, _, axes = np.linalg.svd(x, full_matrices=False)  # no more unknowns than rows, however many cells
    design = np.column_stack((x @ axes.T, np.ones(len(x))))

    def loss(solution: Array, prior: Array) -> float:
        odds = design @ solution
        return float(weights @ (np.logaddexp(0, odds) - y * odds) + prior @ solution**2 / 2)

    solution, solutions, evidence = np.zeros(design.shape[1]), [], []
    for penalty in sorted(penalties, reverse=True):  # each starts from the one before
        prior = np.append(np.full(len(axes), penalty), 0.0)
        for _ in range(_NEWTON_STEPS):
            p = probability(design @ solution)
            curvature = (design.T * (weights * p * (1 - p) + 1e-12)) @ design + np.diag(prior)
            step = np.linalg.solve(curvature, design.T @ (weights * (y - p)) - prior * solution)
            before = loss(solution, prior)
            while loss(solution + step, prior) > before + 1e-9:
                step /= 2
            solution = solution + step
            if np.abs(step).max() < 1e-7:
                break
        solutions.append(solution)
        # Laplace's approximation
        volume = len(axes) * np.log(penalty) - np.linalg.slogdet(curvature)[1]
        evidence.append(volume / 2 - loss(solution, prior))
    mean = _averaged(solutions, evidence)
    return axes.T @ mean[:-1], float(mean[-1])


def ridge(x: Array, y: Array, weights: Array, penalties: Array = PENALTIES) -> tuple[Array, float]:
    """The slopes and intercept of `y`, whose noise is of unknown size."""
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
    slopes = _averaged(solutions, evidence)
    return slopes, level - float(slopes @ centre)
