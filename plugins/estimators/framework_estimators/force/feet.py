"""One foot's force from its cells: the three forms that a model can take."""

from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from framework import Array

MOST_PAIRED = 16  # cells; beyond this, a term for each pair would be too many


def weighted(values: Array, weights: Array) -> Array:
    """Row sums that round alike in a block of any length, which a matrix product does not promise."""
    return np.asarray(np.multiply(values, weights, order="C").sum(axis=1))


def curved_terms(shares: Array) -> Array:
    """The root of each cell and the geometric mean of each pair. None grows faster than the load."""
    roots = np.sqrt(shares.clip(0))
    if roots.shape[1] > MOST_PAIRED:
        return np.asarray(roots)
    first, second = np.triu_indices(roots.shape[1], 1)
    return np.asarray(np.hstack((roots, roots[:, first] * roots[:, second])))


def nearest_pattern(loaded: Array, patterns: Array) -> np.ndarray:
    """For each row of flags, the pattern from which it differs in the fewest cells."""
    return np.asarray((patterns.sum(axis=1) - 2 * loaded @ patterns.T).argmin(axis=1))


def _array(values: Any) -> Array:
    return np.asarray(values, dtype=np.float64)


@attrs.frozen(eq=False)
class Foot:
    """force = intercept + weights . cells, and then perhaps a correction.

    `scale` is each cell's usual highest reading. A switched model adds a row of `switched` (an intercept,
    then a weight for each scaled cell), picked by which of `patterns` the loaded cells are nearest. A
    nonlinear one adds `curved` times the `curved_terms` of the scaled cells.
    """

    cells: Sequence[int]
    weights: Array = attrs.field(converter=_array)
    intercept: float = attrs.field(default=0.0, converter=float)
    scale: Array = attrs.field(default=(), converter=_array, kw_only=True)
    patterns: Array = attrs.field(default=(), converter=_array, kw_only=True)
    switched: Array = attrs.field(default=(), converter=_array, kw_only=True)
    curved: Array = attrs.field(default=(), converter=_array, kw_only=True)

    LOADED = 0.1  # of a cell's scale

    def __call__(self, cells: Array) -> Array:
        """Newtons, never below zero, from the columns of `self.cells`."""
        force = self.intercept + weighted(cells, self.weights)
        if self.switched.size:
            shares = cells / self.scale
            rows = self.switched[nearest_pattern((shares > self.LOADED).astype(float), self.patterns)]
            force += rows[:, 0] + weighted(shares, rows[:, 1:])
        if self.curved.size:
            force += weighted(curved_terms(cells / self.scale), self.curved)
        return np.maximum(force, 0)

    def stored(self) -> dict[str, Any]:
        return {key: value for key, value in attrs.asdict(self).items() if np.size(value)}

    @classmethod
    def restored(cls, stored: Mapping[str, Any]) -> "Foot":
        foot = cls(**stored)
        if foot.weights.shape != (len(foot.cells),):
            raise ValueError("it needs one weight for each cell")
        foot(np.zeros((1, len(foot.cells))))  # parts that do not fit together fail here, and not in a run
        return foot
