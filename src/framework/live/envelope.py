"""The offset and drift of a clock, from arrivals that are late by an unknown amount but never early."""

import math
from collections import deque

_BUCKET = 0.5  # seconds, of which only the promptest arrival is kept
_FEWEST = 5  # buckets that a drift is estimated from
_MOST_DRIFT = 0.08
# Until a drift has added up to more seconds than jitter could explain, it is taken to be a crystal's at most.
_CHANCE = 0.012
_CRYSTAL = 2e-4


class Envelope:
    """A line under the points (device time, arrival less device time) of the last `window` seconds.

    Of all such lines it is the closest to the points: the edge of their lower hull that spans the middle.
    """

    def __init__(self, window: float, drift: float = 0.0) -> None:
        self.drift = drift
        self.knows_drift = False
        self._points: deque[tuple[float, float]] = deque(maxlen=round(window / _BUCKET))
        self._best = (0.0, math.inf)
        self._bucket_end = -math.inf
        self._through = (0.0, math.inf)
        self._unfitted = 0

    def offset(self, x: float) -> float:
        """Infinite until there is a point."""
        return self._through[1] + self.drift * (x - self._through[0])

    def add(self, x: float, y: float) -> None:
        if x >= self._bucket_end:
            if self._best[1] < math.inf:
                self._points.append(self._best)
                self._unfitted += 1
                if self._unfitted > len(self._points) // 32:  # a long window changes slowly
                    self._unfitted = 0
                    self._fit()
            self._best, self._bucket_end = (x, y), x + _BUCKET
        elif y - self._best[1] < self.drift * (x - self._best[0]):
            self._best = (x, y)
        if y < self.offset(x):
            self._through = (x, y)

    def _fit(self) -> None:
        if len(self._points) < _FEWEST:
            return
        hull: list[tuple[float, float]] = []
        for x, y in self._points:
            while len(hull) > 1:
                (x0, y0), (x1, y1) = hull[-2:]
                if (y1 - y0) * (x - x0) < (y - y0) * (x1 - x0):
                    break
                hull.pop()
            hull.append((x, y))
        middle = (hull[0][0] + hull[-1][0]) / 2
        after = next((i for i, (x, _) in enumerate(hull) if x > middle), 0)
        if after and hull[after][0] > hull[after - 1][0]:
            (x0, y0), (x1, y1) = hull[after - 1 : after + 1]
            slope = (y1 - y0) / (x1 - x0)
            most = _MOST_DRIFT if abs(slope) * (hull[-1][0] - hull[0][0]) > _CHANCE else _CRYSTAL
            self.drift = max(-most, min(most, slope))
            self._through = min(hull, key=lambda point: point[1] - self.drift * point[0])
            self.knows_drift = True
