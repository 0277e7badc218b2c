"""Regressions of a reference force on the cells."""

from collections.abc import Sequence

import attrs
import numpy as np

from framework import Array
from framework_estimators.force.feet import Foot, curved_terms, nearest_pattern

_PATTERNS = 8
_SHRINKAGE = (1e-5, 1e-4, 1e-3, 1e-2, 1e-1, 1e3)
_FOLDS = 4


def linear(numbers: Sequence[int], cells: Array, force: Array) -> Foot:
    """Ordinary least squares. Cells that only repeat others share their weight."""
    centre, spread = cells.mean(axis=0), np.where(np.ptp(cells, axis=0) > 0, cells.std(axis=0), np.inf)
    scaled = (cells - centre) / spread
    weights = np.linalg.lstsq(scaled.T @ scaled, scaled.T @ force, rcond=1e-9)[0] / spread
    return Foot(numbers, weights, float(force.mean() - centre @ weights))


def inflation(covariance: Array) -> Array:
    """Each cell's variance inflation factor: 1 / (1 - R2) of that cell on the others."""
    spread = np.sqrt(np.diag(covariance)).clip(1e-300)
    values, vectors = np.linalg.eigh(covariance / np.outer(spread, spread))
    return np.asarray((vectors**2 / values.clip(1e-12)).sum(axis=1))


def _shrunk(terms: Array, residual: Array) -> Array:
    """Ridge regression, as strong as predicts best across consecutive parts of the data."""
    parts = list(zip(np.array_split(terms, _FOLDS), np.array_split(residual, _FOLDS), strict=True))
    grams, crosses = [x.T @ x for x, _ in parts], [x.T @ y for x, y in parts]
    gram, cross, ridge = np.sum(grams, axis=0), np.sum(crosses, axis=0), len(terms) * np.eye(terms.shape[1])

    def error(strength: float) -> float:
        solved = (
            np.linalg.solve(gram - g + strength * ridge, cross - c)
            for g, c in zip(grams, crosses, strict=True)
        )
        return float(sum(np.square(x @ w - y).sum() for (x, y), w in zip(parts, solved, strict=True)))

    return np.asarray(np.linalg.solve(gram + min(_SHRINKAGE, key=error) * ridge, cross))


def _start(numbers: Sequence[int], cells: Array, force: Array) -> tuple[Foot, Array, Array]:
    """The linear model, the scaled cells, and what the linear model leaves to explain."""
    scale = np.percentile(np.abs(cells), 98, axis=0)
    foot = attrs.evolve(
        linear(numbers, cells, force), scale=np.where(scale > 0, scale, np.abs(cells).max() or 1)
    )
    return foot, cells / foot.scale, force - foot.intercept - cells @ foot.weights


def switched(numbers: Sequence[int], cells: Array, force: Array) -> Foot:
    """A linear model for each of up to eight typical sets of loaded cells, drawn towards the common one."""
    foot, shares, residual = _start(numbers, cells, force)
    loaded = (shares > Foot.LOADED).astype(float)
    distinct, counts = np.unique(loaded, axis=0, return_counts=True)
    patterns = distinct[[counts.argmax()]]
    while len(patterns) < min(_PATTERNS, len(distinct)):  # add the one that is common, and unlike the others
        apart = np.abs(distinct - patterns[nearest_pattern(distinct, patterns)]).sum(axis=1)
        patterns = np.vstack((patterns, distinct[(counts * apart).argmax()]))
    group, terms = nearest_pattern(loaded, patterns), np.column_stack((np.ones(len(cells)), shares))
    rows = [
        _shrunk(terms[own], residual[own]) if (own := group == index).sum() >= 5 * _FOLDS else 0 * terms[0]
        for index in range(len(patterns))
    ]
    return attrs.evolve(foot, patterns=patterns, switched=rows)


def nonlinear(numbers: Sequence[int], cells: Array, force: Array) -> Foot:
    """The linear model with `curved_terms`, as far as they help."""
    foot, shares, residual = _start(numbers, cells, force)
    found = _shrunk(np.column_stack((np.ones(len(cells)), shares, curved_terms(shares))), residual)
    straight, curved = np.split(found[1:], [len(numbers)])
    return attrs.evolve(
        foot, intercept=foot.intercept + found[0], weights=foot.weights + straight / foot.scale, curved=curved
    )
