"""A pair of feet seen from above, to draw cells and paths on."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from framework import Array, Report
from framework_features.plots.pieces import Figure

# A right sole of length 1, from the heel up its outer edge and back down the inner.
_CORNERS = np.array(
    [
        *((0.0, -0.01), (0.11, 0.01), (0.14, 0.14), (0.15, 0.4), (0.21, 0.66), (0.17, 0.85), (0.04, 0.98)),
        *((-0.1, 1.02), (-0.19, 0.94), (-0.2, 0.7), (-0.11, 0.46), (-0.14, 0.14), (-0.11, 0.01)),
    ]
)
_HEIGHT = 390  # pixels
_DRAWN = 310  # of them, for the length of a foot


def _rounded(points: Array) -> Array:
    """Chaikin's corner cutting, of a closed outline."""
    for _ in range(3):
        following = np.roll(points, -1, axis=0)
        points = np.stack((3 * points + following, points + 3 * following), axis=1).reshape(-1, 2) / 4
    return np.vstack((points, points[:1]))


class Feet:
    """An ordinary sole, laid over places in a layout's frame. It guides the eye, and is no measurement."""

    def __init__(self, x: Array, y: Array, margin: float = 0.07) -> None:
        # Cells that span only part of a foot are not stretched to fill it.
        self.length = max(float(np.ptp(y)) / (1 - 2 * margin), 170.0)
        heel = (y.min() + y.max() - self.length) / 2
        sole = _rounded(_CORNERS)
        top = int(sole[:, 1].argmax())
        along = (y - heel) / self.length
        outer, inner = (
            np.interp(along, e[:, 1], e[:, 0]) * self.length for e in (sole[:top], sole[top:][::-1])
        )
        # The narrowest sole, no less than ordinary, that holds every place with a little room.
        for stretch in np.arange(1, 2, 0.05):
            low, high = (x + 5 - stretch * outer).max(), (x - 5 - stretch * inner).min()
            if low <= high:
                break
        self._x = sole[:, 0] * self.length * stretch + (low + high) / 2
        self._y = sole[:, 1] * self.length + heel
        self._shift = 0.04 * self.length - min(self._x.min(), x.min())

    @property
    def pixels_per_mm(self) -> float:
        return _DRAWN / self.length

    def across(self, side: str, x: Array) -> Array:
        """Where a layout's x lies in the picture: the left foot is the mirror image."""
        return np.asarray((x + self._shift) * (-1 if side == "left" else 1))

    def figure(self, sides: Iterable[str], traces: Iterable[Mapping[str, Any]], **layout: Any) -> Figure:
        soles, names = [], []
        for side in sides:
            x, colour = self.across(side, self._x), Report.colour(side)
            style = {"line": {"color": colour, "width": 1.5}, "fill": "toself", "fillcolor": "#fafbfc"}
            soles.append({"x": x, "y": self._y, "mode": "lines", "hoverinfo": "skip", **style})
            place = {"x": x[0], "y": self._y.min(), "yanchor": "top"}
            names.append(
                {"text": f"{side.capitalize()} heel", "font": {"color": colour, "weight": 600}, **place}
            )
        hidden = {"visible": False, "fixedrange": True}
        lengthwise = [self._y.min() - 0.09 * self.length, self._y.max() + 0.02 * self.length]
        return {
            "data": [*soles, *traces],
            "layout": {
                "height": _HEIGHT - 30,
                "margin": {"l": 4, "r": 4, "t": 8, "b": 4},
                "showlegend": False,
                "annotations": names,
                "xaxis": hidden,
                "yaxis": {**hidden, "scaleanchor": "x", "range": lengthwise},
                **layout,
            },
        }
