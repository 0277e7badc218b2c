"""The offset and drift of a clock, from arrivals that are late by an unknown amount but never early."""

import math
from collections import deque
from collections.abc import Collection
from typing import NamedTuple

_BUCKET = 0.5  # seconds, of which only the promptest arrival is kept
_FEWEST = 5  # buckets that a drift is estimated from
_MOST_FIRST = 1000  # points kept until then
# Until a drift has added up to more seconds than jitter could explain, it is taken to be a crystal's at most.
_CHANCE = 0.012
_CRYSTAL = 2e-4
# A delay that sets in also tilts the hull, but by at most four times the points' mean height above it.
_EVIDENT = 6
_CROOKED = 0.04  # seconds of that height, above which a new drift must be evident
_SKETCH = 0.1  # seconds before the first look for a large drift


class _Edge(NamedTuple):
    slope: float
    span: float  # of all the points
    height: float  # of the points above the edge's line, on average
    hull: list[tuple[float, float]]


def _edge(points: Collection[tuple[float, float]]) -> _Edge | None:
    """The edge of the lower hull that spans the middle."""
    hull: list[tuple[float, float]] = []
    sum_x = sum_y = 0.0
    for x, y in points:
        while len(hull) > 1:
            (x0, y0), (x1, y1) = hull[-2:]
            if (y1 - y0) * (x - x0) < (y - y0) * (x1 - x0):
                break
            hull.pop()
        hull.append((x, y))
        sum_x, sum_y = sum_x + x, sum_y + y
    middle = (hull[0][0] + hull[-1][0]) / 2
    after = next((i for i, (x, _) in enumerate(hull) if x > middle), 0)
    if not after or hull[after][0] <= hull[after - 1][0]:
        return None
    (x0, y0), (x1, y1) = hull[after - 1 : after + 1]
    slope = (y1 - y0) / (x1 - x0)
    height = sum_y / len(points) - y0 - slope * (sum_x / len(points) - x0)
    return _Edge(slope, hull[-1][0] - hull[0][0], height, hull)


class Envelope:
    """A line under the points (device time, arrival less device time) of the last `window` seconds.

    Of all such lines it is the closest to the points: the edge of their lower hull that spans the middle.
    Its slope is the drift, which is at most `most` either way.
    """

    def __init__(self, window: float, most: float) -> None:
        self.drift = 0.0
        self.knows_drift = False
        self._points: deque[tuple[float, float]] = deque(maxlen=round(window / _BUCKET))
        self._best = (0.0, math.inf)
        self._bucket_end = -math.inf
        self._through = (0.0, math.inf)
        self._unfitted = 0
        self._most = most
        self._first_points: list[tuple[float, float]] = []
        self._sketch_at = _SKETCH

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
        if len(self._points) < _FEWEST and len(self._first_points) < _MOST_FIRST:
            self._first_points.append((x, y))
            if x >= self._sketch_at and len(self._first_points) >= _FEWEST:
                self._sketch_at = 1.1 * x
                self._sketch()

    def _sketch(self) -> None:
        """A device that is some percent off its rate shows that within a fraction of a second."""
        if edge := _edge(self._first_points):
            evident = abs(edge.slope) * edge.span > max(_CHANCE, _EVIDENT * edge.height)
            if evident or self.drift:
                self._tilt(edge.slope if evident else 0.0, self._most, edge)

    def _fit(self) -> None:
        if len(self._points) < _FEWEST or not (edge := _edge(self._points)):
            return
        self._first_points.clear()
        if edge.height > _CROOKED and abs(edge.slope - self.drift) * edge.span < _EVIDENT * edge.height:
            self._tilt(self.drift, self._most, edge)
        else:
            self._tilt(edge.slope, self._most if abs(edge.slope) * edge.span > _CHANCE else _CRYSTAL, edge)
            self.knows_drift = True

    def _tilt(self, slope: float, most: float, edge: _Edge) -> None:
        self.drift = max(-most, min(most, slope))
        self._through = min(edge.hull, key=lambda point: point[1] - self.drift * point[0])
