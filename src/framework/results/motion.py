"""OpenSim .mot files of force and centre of pressure, in N and m.

The axes are OpenSim's, fixed to each foot and not to the lab: x to the toes, y up and z to the right.
"""

import re
from collections.abc import Mapping
from typing import BinaryIO

import numpy as np

from framework.results.tables import append
from framework.streams.blocks import SAME_TIME, Array, Block, Signal, empty, join
from framework.streams.kinds import COP, FORCE
from framework.streams.spec import Spec

_ROWS_AT_ONCE = 10_000


def _feet(spec: Spec) -> list[str]:
    """What each channel of a force, or each pair of a centre of pressure, belongs to."""
    if spec.kind == COP:
        return [side for side in ("left", "right") if {f"{side}_x", f"{side}_y"} <= set(spec.names)]
    if spec.side and len(spec.names) == 1:
        return [spec.side]
    return [re.sub(r"\W+", "_", name.removesuffix("_force"), flags=re.ASCII) for name in spec.names]


def groups(specs: Mapping[str, Spec]) -> dict[str, dict[str, Spec]]:
    """The outputs in each file. OpenSim needs a force and its point in one, so a lone centre joins them."""
    centres = {n: spec for n, spec in specs.items() if spec.kind == COP and _feet(spec)}
    feet = set(_feet(*centres.values())) if len(centres) == 1 else set()
    found = {
        name: {name: spec} | (centres if feet & set(_feet(spec)) else {})
        for name, spec in specs.items()
        if spec.kind == FORCE
    }
    placed = {
        foot for group in found.values() if len(group) > 1 for foot in _feet(next(iter(group.values())))
    }
    return found | {name: {name: spec} for name, spec in centres.items() if not placed >= set(_feet(spec))}


class MotionWriter:
    """Rows follow the first of `specs`. A second, the centre of pressure, gives each its nearest sample."""

    def __init__(self, specs: Mapping[str, Spec], file: BinaryIO) -> None:
        self._specs, self._file = specs, file
        self._lead, self._centre = (
            next(iter(specs)),
            next((n for n, s in specs.items() if s.kind == COP), None),
        )
        self._waiting: dict[str, list[Block]] = {name: [] for name in specs}
        self._feet = _feet(specs[self._lead])
        self._placed = _feet(specs[self._centre]) if self._centre else []
        self._rows = 0
        self._labels = ["time"] + [
            f"{foot}_ground_force_{part}{axis}"
            for foot in self._feet
            for part in "v" * (self._lead != self._centre) + "p" * (foot in self._placed)
            for axis in "xyz"
        ]
        append(file, self._header())

    def _header(self) -> str:
        """Of one length whatever the number of rows, so that it can be written over at the end."""
        lines = [
            "Vertical force in N and centre of pressure in m, in the frame of each foot",
            "version=1",
            f"nRows={self._rows:<12}",
            f"nColumns={len(self._labels)}",
            "inDegrees=no",
            "endheader",
            "\t".join(self._labels),
        ]
        return "\n".join(lines) + "\n"

    def write(self, name: str, block: Block) -> None:
        if len(block):
            self._waiting[name].append(block)
        if all(self._waiting.values()):
            self._flush(last=False)

    def finish(self) -> None:
        self._flush(last=True)
        self._file.seek(0)
        append(self._file, self._header())

    def _held(self, name: str) -> Signal:
        block = join(self._specs[name], self._waiting[name] or [empty(self._specs[name])])
        assert isinstance(block, Signal)
        return block

    def _flush(self, last: bool) -> None:
        lead = self._held(self._lead)
        count, points = len(lead), lead.values
        if self._centre and self._centre != self._lead:
            centre = self._held(self._centre)
            count = count if last else int(lead.time.searchsorted(centre.time[-1] + SAME_TIME, "right"))
            points = _nearest(centre, lead.time[:count], self._specs[self._centre])
            needed = int(centre.time.searchsorted(lead.time[count - 1])) - 1 if count else 0
            self._waiting[self._centre] = [centre[max(0, needed) :]]
        self._waiting[self._lead] = [lead[count:]] if count < len(lead) else []
        rows = self._table(lead[:count], points)
        line = "\t".join(["%.13g"] + ["%.10g"] * (rows.shape[1] - 1)) + "\n"
        for start in range(0, count, _ROWS_AT_ONCE):
            part = rows[start : start + _ROWS_AT_ONCE] + 0.0
            append(self._file, (line * len(part) % tuple(part.ravel().tolist())).replace("nan", "NaN"))
            self._rows += len(part)

    def _table(self, lead: Signal, points: Array) -> Array:
        columns, zero = [lead.time], np.zeros(len(lead))
        for i, foot in enumerate(self._feet):
            force = None if self._lead == self._centre else lead.values[:, i]
            if force is not None:
                columns += [zero, force, zero]
            if self._centre and foot in self._placed:
                outward, forward = (
                    points[:, self._specs[self._centre].index(f"{foot}_{a}")] / 1000 for a in "xy"
                )
                point = [forward, zero, outward if foot == "right" else -outward]
                # OpenSim takes no NaN, so a foot in the air acts at the origin. A gap stays a gap.
                columns += point if force is None else [np.where(np.isnan(p), 0 * force, p) for p in point]
        return np.column_stack(columns)


def _nearest(signal: Signal, time: Array, spec: Spec) -> Array:
    if not len(signal):
        return np.full((len(time), len(spec.channels)), np.nan)
    after = signal.time.searchsorted(time).clip(0, len(signal) - 1)
    before = (after - 1).clip(0)
    rows = np.where(time - signal.time[before] <= signal.time[after] - time, before, after)
    is_near = np.abs(signal.time[rows] - time) <= (1 / spec.rate if spec.rate else SAME_TIME)
    return np.where(is_near[:, None], signal.values[rows], np.nan)
