"""The shape of an ordinary sole, and its ten regions. All of it is approximate.

A place on it is `along` (0 at the heel, 1 at the toes) and `across` (-1 medial, 1 lateral).
"""

import numpy as np
from numpy.typing import ArrayLike

from framework import Array

REGIONS = ("HM", "HL", "MF", "M1", "M2", "M3", "M4", "M5", "T1", "T2-5")
# The sole's width and the lateral offset of its middle, as shares of its length.
_ALONG = (0.0, 0.04, 0.12, 0.4, 0.7, 0.88, 0.96, 1.0)
_WIDTH = (0.08, 0.18, 0.235, 0.255, 0.35, 0.305, 0.215, 0.1)
_MIDDLE = (0.0, 0.0, 0.0, 0.02, 0.0, -0.025, -0.04, -0.05)
_MIDFOOT, _FOREFOOT, _TOES = 0.3, 0.57, 0.82  # where each begins
_RAYS = (-0.43, 0.07, 0.43, 0.71)  # between M1, M2, M3, M4 and M5
_HALLUX = -0.2


def width(along: ArrayLike) -> Array:
    """As a share of the length."""
    return np.asarray(np.interp(np.asarray(along, dtype=float), _ALONG, _WIDTH))


def position(across: Array, along: Array) -> tuple[Array, Array]:
    """x and y, as shares of the length."""
    return np.interp(along, _ALONG, _MIDDLE) + across * width(along) / 2, along


def region(across: float, along: float) -> str:
    if along < _MIDFOOT:
        return "HM" if across <= 0.01 else "HL"
    if along < _FOREFOOT:
        return "MF"
    if along < _TOES:
        return f"M{1 + int(np.searchsorted(_RAYS, across))}"
    return "T1" if across < _HALLUX else "T2-5"


def guess_regions(x: Array, y: Array) -> list[str]:
    """The regions of cells that reach from heel to toes, found by laying the sole over them."""
    margin = float(np.clip(0.33 / np.sqrt(len(y)), 0.03, 0.08))  # beyond the end cells
    length = np.ptp(y) / (1 - 2 * margin)
    along = margin + (y - y.min()) / length
    offset = x / length - np.interp(along, _ALONG, _MIDDLE)
    across = (offset - (offset.min() + offset.max()) / 2) / (width(along) / 2)
    return [region(*place) for place in zip(across, along, strict=True)]
