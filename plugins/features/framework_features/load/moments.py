"""Running means and covariances, in constant memory."""

import numpy as np

from framework import Array


class Moments:
    """Sums are taken about the first row and in order, so they are precise and the same in any split."""

    def __init__(self, columns: int) -> None:
        self.count = 0
        self._origin = np.zeros(columns)
        self._sums = np.zeros((3, columns))  # of each column, its square, and its product with the first

    def add(self, rows: Array) -> None:
        if len(rows):
            self._origin = self._origin if self.count else rows[0].copy()
            near = rows - self._origin
            terms = np.stack((near, near * near, near * near[:, :1]), axis=1)
            self._sums = np.cumsum(np.concatenate((self._sums[None], terms)), axis=0)[-1].copy()
            self.count += len(rows)

    @property
    def mean(self) -> Array:
        return np.asarray(self._origin + self._sums[0] / (self.count or np.nan))

    def _scatter(self, row: int, other: Array) -> Array:
        return np.asarray(
            (self._sums[row] - self._sums[0] * other / (self.count or np.nan)) / (self.count - 1 or np.nan)
        )

    @property
    def deviation(self) -> Array:
        """The sample standard deviation."""
        return np.asarray(np.sqrt(self._scatter(1, self._sums[0]).clip(0)))

    @property
    def correlation(self) -> Array:
        """Of each column with the first."""
        spread = self.deviation * self.deviation[0]
        return np.asarray(self._scatter(2, self._sums[0, :1]) / np.where(spread > 0, spread, np.nan))
