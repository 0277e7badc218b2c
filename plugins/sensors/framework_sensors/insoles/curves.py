"""From the resistance of an FSR to the force on it."""

import itertools
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from framework import Array, InputError, read_sheet, standard_unit

_BEYOND = 2.0  # a curve is trusted up to this multiple of the highest force that it was fitted on
_KNOTS = 24


class Curve(NamedTuple):
    """Rising conductances in siemens and their forces in newtons, joined by straight lines from zero."""

    conductance: Array
    force: Array


def _through(log_conductance: Array, log_force: Array) -> Curve:
    """A curve that is straight between these points on logarithmic axes."""
    fine = np.union1d(
        np.linspace(log_conductance[0], log_conductance[-1], _KNOTS).round(9), log_conductance.round(9)
    )
    return Curve(
        np.append(0, np.exp(fine)), np.append(0, np.exp(np.interp(fine, log_conductance, log_force)))
    )


# Approximate points for the Interlink FSR402, from Adafruit's guide. It is rated to 20 N.
FSR402 = _through(-np.log([30e3, 6e3, 1e3, 250]), np.log([0.2, 1, 10, 100]))


def fit_curve(resistance: Array, force: Array) -> Curve:
    """A power law through load-cell points or, with five forces or more, one whose exponent may drift."""
    x, y = -np.log(resistance), np.log(force)
    if len(set(force)) < 2 or len(set(resistance)) < 2:
        raise InputError("has fewer than two different forces and readings. Add points.")
    ends = np.array([x.min(), x.max()])
    line = np.polynomial.Polynomial.fit(x, y, 1)
    if line.deriv()(x[0]) <= 0:
        raise InputError("has a resistance that rises with force. Check the points and the 'wiring'.")
    if min(len(set(force)), len(set(resistance))) >= 5:
        bent = np.polynomial.Polynomial.fit(x, y, 2)
        line = bent if (bent.deriv()(ends) > 0).all() else line
    inside = np.linspace(ends[0], ends[1], 9)
    beyond = ends[1] + np.log(_BEYOND) / line.deriv()(ends[1])
    return _through(np.append(inside, beyond), np.append(line(inside), line(ends[1]) + np.log(_BEYOND)))


def read_curves(
    path: Path, side: str | None, unit: str, resistance: Callable[[Array], Array]
) -> dict[int, Curve]:
    """The curve of each cell in a calibration file. `resistance` converts readings in `unit` to ohms."""
    sheet = read_sheet(path, ("side", "cell", "force", "resistance", "reading"))
    if "reading" in sheet.columns and "resistance" not in sheet.columns:
        ohms = resistance(np.array(sheet.numbers("reading", standard_unit(unit)[0])))
    else:
        ohms = np.array(sheet.numbers("resistance", "ohm"))
    sides = [name.casefold() for name in sheet.texts("side")] if "side" in sheet.columns else None
    if sides and not side:
        raise InputError(f"{path} has a column 'side', but this insole has no side. Set its source's 'side'.")
    points = defaultdict(list)
    rows = zip(sheet.lines, sheet.numbers("cell"), sheet.numbers("force", "N"), ohms, strict=True)
    for row, (line, cell, force, ohm) in enumerate(rows):
        if sides and sides[row] not in ("left", "right"):
            raise InputError(f"{path}:{line}: the side must be left or right.")
        if force < 0 or ohm <= 0 or not cell.is_integer():
            raise InputError(
                f"{path}:{line}: a point needs a whole cell number, a force of 0 or more and a reading that "
                "is not saturated. Correct or remove it."
            )
        if force > 0 and np.isfinite(ohm) and (not sides or sides[row] == side):  # unloaded, it is open
            points[int(cell)].append((ohm, force, line))
    curves = {}
    for number, own in points.items():
        for (low_ohm, low, one), (high_ohm, high, other) in itertools.pairwise(
            sorted(own, key=lambda p: p[1])
        ):
            if high > 1.2 * low and high_ohm > 1.3 * low_ohm:
                raise InputError(
                    f"{path}:{other}: cell {number} has a resistance that rises with force, from line {one} "
                    "to this. Correct one of them, or check the 'wiring'."
                )
    for number, own in points.items():
        try:
            curves[number] = fit_curve(*np.array(own).T[:2])
        except InputError as error:
            raise InputError(f"{path}:{own[0][2]}: cell {number} {error}") from None
    return curves
