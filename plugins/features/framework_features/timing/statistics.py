"""Statistics that are updated one value at a time, in constant memory."""

import math

import attrs


@attrs.define
class Moments:
    """The mean and sample standard deviation, by Welford's method. NaN is skipped."""

    count: int = 0
    _mean: float = 0.0
    _squares: float = 0.0

    def add(self, *values: float) -> None:
        """Take values one by one, so that no grouping of them changes a digit."""
        count, mean, squares = self.count, self._mean, self._squares
        for value in values:
            if value == value:
                count += 1
                step = value - mean
                mean += step / count
                squares += step * (value - mean)
        self.count, self._mean, self._squares = count, mean, squares

    @property
    def mean(self) -> float:
        return self._mean if self.count else math.nan

    @property
    def sd(self) -> float:
        return math.sqrt(self._squares / (self.count - 1)) if self.count > 1 else math.nan


@attrs.define
class Trend:
    """The least-squares line through points."""

    x: Moments = attrs.field(factory=Moments)
    y: Moments = attrs.field(factory=Moments)
    _products: float = 0.0

    def add(self, x: float, y: float) -> None:
        step = x - self.x.mean if self.x.count else 0.0
        self.x.add(x)
        self.y.add(y)
        self._products += step * (y - self.y.mean)

    @property
    def slope(self) -> float:
        return self._products / (self.x.count - 1) / self.x.sd**2 if self.x.sd > 0 else math.nan
