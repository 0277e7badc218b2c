"""The `insole-contact` node."""

import math

import attrs
import numpy as np

from framework import CONTACT, RAW, Array, Context, InputError, Node, Signal, Spec, setting
from framework_estimators.contact import series
from framework_estimators.contact.levels import BIN, Levels, hold_last

_HYSTERESIS = 0.8  # contact ends below this share of the threshold


class ContactDetector:
    """Compares each cell, and their sum, with a threshold set by the bins before it."""

    def __init__(self, cells: int, rate: float, threshold: float, unloading: float) -> None:
        self._threshold = threshold
        self._bin = max(3, round(BIN * rate))
        self.levels = Levels(cells + 1, unloading)
        self._open_bin = np.empty((0, cells + 1))
        self._on = self._off = self._flags = np.full(cells + 1, np.nan)

    @property
    def calibrated(self) -> list[bool]:
        """For each cell and then the foot, whether it has been seen both loaded and unloaded."""
        return [bool(known) for known in np.isfinite(self._on)]

    def __call__(self, cells: Array) -> Array:
        """Flags for the cells and, in a last column, the foot."""
        waited = len(self._open_bin)
        count = (waited + len(cells)) // self._bin
        if len(cells) == 1 and not count and (flags := self._one_sample(cells.tolist()[0])) is not None:
            return flags
        # Padded to whole bins, so that a bin's threshold can be broadcast over its samples.
        bins = np.full((count + 1, self._bin, len(self._on)), np.nan)
        rows = bins.reshape(-1, len(self._on))
        rows[:waited] = self._open_bin
        new = slice(waited, waited + len(cells))
        rows[new, :-1], rows[new, -1] = cells, _total(cells)
        self._open_bin = rows[count * self._bin : new.stop].copy()

        on, off = self._on[None], self._off[None]
        if count:
            baseline, reach, noise = self.levels.update(bins[:count])
            margin = np.where(reach > 0, np.fmax(self._threshold * reach, np.fmin(noise, reach / 2)), np.nan)
            on, off = np.vstack((on, baseline + margin)), np.vstack((off, baseline + _HYSTERESIS * margin))
            self._on, self._off = on[-1].copy(), off[-1].copy()
        above = (bins > on[:, None]).reshape(rows.shape)[new]
        below = (bins < off[:, None]).reshape(rows.shape)[new]
        flags = above.astype(np.float64)
        self._fill_undecided(flags, ~(above | below), rows[new], on, waited)
        if len(flags):
            self._flags = flags[-1].copy()
        return flags

    def _one_sample(self, loads: list[float]) -> Array | None:
        """The same on plain floats, for a sample that completes no bin. Nothing if it lacks a value."""
        total = 0.0
        for load in loads:
            total += load
        if not math.isfinite(total):
            return None
        loads.append(total)
        self._open_bin = np.concatenate((self._open_bin, [loads]))
        each = zip(loads, self._on.tolist(), self._off.tolist(), self._flags.tolist(), strict=True)
        flags = [
            1.0 if load > on else 0.0 if load < off else math.nan if math.isnan(on) else before
            for load, on, off, before in each
        ]
        self._flags = np.array(flags)
        return np.array([flags])

    def _fill_undecided(
        self, flags: Array, undecided: np.ndarray, load: Array, on: Array, waited: int
    ) -> None:
        """Between the thresholds a series keeps its flag; without a value or a threshold it has none."""
        column, row = np.nonzero(undecided.T)  # few, so they are handled as a list, series by series
        if not len(row):
            return
        starts = np.concatenate(([True], (np.diff(row) != 1) | (np.diff(column) != 0)))
        lost = np.isnan(load[row, column] + on[(row + waited) // self._bin, column])
        before = np.where(row > 0, flags[row - 1, column], self._flags[column])
        held = hold_last(np.zeros(1), np.where(lost, np.nan, before)[:, None], (starts | lost)[:, None])
        flags[row, column] = held[:, 0]


def _total(cells: Array) -> Array:
    """The sum of the cells that have a value, always added in the same order."""
    total = np.zeros(len(cells))
    for cell in cells.T:
        total += cell
    if (lacking := np.isnan(total)).any():
        rows = cells[lacking]
        total[lacking] = np.where(np.isnan(rows).all(axis=1), np.nan, np.nancumsum(rows, axis=1)[:, -1])
    return total


@attrs.frozen
class _State:
    context: Context
    detector: ContactDetector | None  # a switch needs none


@attrs.frozen
class InsoleContact(Node):
    """Contact of each cell and of the foot, live and in any unit.

    It follows each series' unloaded and loaded level, so a drifting baseline, a tight shoe and a dead
    cell need no setting. Contact is unknown until the foot has been seen both loaded and unloaded. A
    switch passes through as it is.
    """

    threshold: float | None = setting(
        None,
        above=0,
        at_most=0.9,
        doc="Contact begins this far up from the unloaded to the loaded level. Unset, it is 5 %, or 15 % for "
        "raw counts, which exaggerate light loads.",
    )
    unloading: float | None = setting(
        None,
        at_least=0,
        at_most=1,
        doc="A step takes at least this share off the foot's reading. Unset, it is 50 %, or 15 % for raw "
        "counts, which have no true zero.",
    )

    insole = series.INSOLE_PORT
    contact = series.CONTACT_PORT
    cells = series.CELLS_PORT

    def describe(self, context: Context) -> dict[str, Spec]:
        spec = context.inputs["insole"]
        if spec.kind != CONTACT and (spec.rate or 0) < 10:
            found = f"{spec.rate:g} Hz" if spec.rate else "no nominal rate"
            raise InputError(
                f"finding steps takes 10 Hz or more, but this has {found}. Check its time's unit.",
                port="insole",
            )
        return series.contact_specs(spec)

    def start(self, context: Context) -> _State:
        spec = context.inputs["insole"]
        if spec.kind == CONTACT or not spec.rate:
            return _State(context, None)
        threshold, unloading = (0.15, 0.15) if spec.kind == RAW else (0.05, 0.5)
        threshold = threshold if self.threshold is None else self.threshold
        unloading = unloading if self.unloading is None else self.unloading
        return _State(context, ContactDetector(len(spec.channels), spec.rate, threshold, unloading))

    def step(self, state: _State, insole: Signal) -> dict[str, Signal]:
        flags = state.detector(insole.values) if state.detector else insole.values.repeat(2, axis=1)
        return series.contact_blocks(insole.time, flags)

    def finish(self, state: _State) -> None:
        if not state.detector:
            return
        *cells, foot = state.detector.calibrated
        numbers = state.context.inputs["insole"].cells
        if not foot:
            state.context.warn(
                "the foot was never seen both loaded and unloaded, so its contact is unknown. "
                "If it did walk, check for dead sensors and the unit of time; for sensors with a large "
                "offset, lower 'unloading'."
            )
        elif state.detector.levels.upside_down:
            state.context.warn(
                "the load goes far below zero. Contact means a higher reading, so these results are wrong if "
                "force is negative downwards, or if dropouts are written as negative numbers."
            )
        elif idle := [number for number, calibrated in zip(numbers, cells, strict=True) if not calibrated]:
            state.context.warn(f"no clear steps on {series.named_cells(idle)}: hardly loaded, or broken.")
