"""From contact flags to debounced edges, and from edges to gait cycles."""

import math
from collections.abc import Iterable
from typing import Any, Generic, NamedTuple, TypeVar

import attrs
import numpy as np

from framework import Array, Node, setting

ON, OFF, UNKNOWN = 1, 0, -1
_SLACK = 1e-6  # seconds
_FEW = 32  # samples, for which plain floats are quicker than numpy

Item = TypeVar("Item")
Time = TypeVar("Time", float, Array)
Edge = tuple[float, float, int]  # when it became certain, when it happened, and the new state
Found = tuple[float, float, float, float]  # when a cycle became certain, then its start, lift and end


@attrs.frozen
class CycleSettings(Node):
    """The settings that timing per foot and per cell share."""

    align = "time"

    min_stance: float = setting("100 ms", at_least=0, doc="A shorter contact is chatter.")
    min_swing: float = setting("50 ms", at_least=0, doc="A shorter break in contact is chatter.")
    drop_ends: bool = setting(False, doc="Leave out each foot's first and last stride, as Hayashi does.")
    pause: float = setting("3 s", above=0, doc="A stance or swing longer than this is a pause.")


def is_pause(stance: Time, swing: Time, longest: float) -> Any:
    """A flag, or one for each cycle."""
    return (stance > longest) | (swing > longest)


class Debouncer:
    """A new state counts once it has lasted its minimum time.

    The edge is dated back to the start of that run, and further by the time already spent in the new
    state while bouncing, so that chatter around an edge does not delay it.
    """

    def __init__(self, min_on: float, min_off: float) -> None:
        self._minimum = np.array([min_off, min_on, 0.0]) - _SLACK  # indexed by state
        self._state = UNKNOWN
        self._run, self._run_start, self._run_counted = UNKNOWN, -math.inf, True
        self._bounced = 0.0

    def _goes_on(self, time: Array, flags: Array) -> bool:
        """Whether these samples neither end the current run nor make it count."""
        for flag in flags.tolist():
            if (ON if flag > 0.5 else OFF if flag <= 0.5 else UNKNOWN) != self._run:
                return False
        return self._run_counted or bool(time[-1] < self._run_start + self._minimum[self._run])

    def edges(self, time: Array, flags: Array) -> list[Edge]:
        if not len(time) or (len(time) <= _FEW and self._goes_on(time, flags)):
            return []
        states = (flags > 0.5).view(np.int8) - np.isnan(flags)
        changes = np.flatnonzero(states[1:] != states[:-1]) + 1
        if states[0] != self._run:
            changes = np.concatenate(([0], changes))
        elif self._run_counted and not len(changes):
            return []
        runs = np.concatenate(([self._run], states[changes]))
        starts = np.concatenate(([self._run_start], time[changes]))
        certain = np.maximum(time.searchsorted(starts + self._minimum[runs]), np.concatenate(([0], changes)))
        lasted = certain <= np.concatenate((changes, [len(time) - 1]))
        lengths = np.concatenate((starts[1:] - starts[:-1], [0.0]))
        certain_at = time[np.minimum(certain, len(time) - 1)]

        edges, state, bounced = [], self._state, self._bounced
        columns = (runs, starts, lengths, lasted, certain_at)
        for run, start, length, counts, at in zip(
            *(c[int(self._run_counted) :].tolist() for c in columns), strict=True
        ):
            if counts:
                if run != state:
                    edges.append((at, start if run == UNKNOWN or state == UNKNOWN else start - bounced, run))
                state, bounced = run, 0.0
            elif run != state:
                bounced += length
        self._state, self._bounced = state, bounced
        self._run, self._run_start, self._run_counted = int(runs[-1]), float(starts[-1]), bool(lasted[-1])
        return edges


class Cycle(NamedTuple):
    """Contact from `start` to `lift`, then none until `end`."""

    start: float
    lift: float
    end: float


def cycle_times(start: Time, lift: Time, end: Time) -> tuple[Time, Time, Time, Time, Time]:
    """Start, stride, stance, swing and contact ratio, of one cycle or of many."""
    return start, end - start, lift - start, end - lift, (lift - start) / (end - start)


class CycleFinder:
    """Pairs edges into cycles. A cycle is seen whole, so none spans a gap."""

    def __init__(self) -> None:
        self._state = UNKNOWN
        self._start: float | None = None
        self._lift = 0.0

    def add(self, edges: Iterable[Edge]) -> list[Found]:
        """The cycles that these edges complete."""
        found, before, start, lift = [], self._state, self._start, self._lift
        for known, when, state in edges:
            if state == OFF:
                lift = when
            elif state == ON and before == OFF:
                if start is not None:
                    found.append((known, start, lift, when))
                start = when
            else:
                start = None
            before = state
        self._state, self._start, self._lift = before, start, lift
        return found


class Trimmer(Generic[Item]):
    """Passes items on. If `active`, it drops the first and stays one behind, so the last never comes out."""

    def __init__(self, active: bool) -> None:
        self._active = active
        self._begun = False
        self._held: Item | None = None

    def add(self, item: Item) -> Item | None:
        if not self._active:
            return item
        released, self._held = self._held, item if self._begun else None
        self._begun = True
        return released
