"""Turning a file's time stamps into rising seconds, with every repair counted."""

import contextlib
import math
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from framework import Array, Context, InputError
from framework_sensors.files.stamps import DAY

MAX_RATE = 100_000  # Hz
WALL_CLOCK = 1e8  # seconds; no recording runs for three years
_MAX_OUT_OF_ORDER = 100  # rows in a row; more is a second recording or a reset clock, not a slip


class Repairs:
    """What was mended or left out while reading. `place` says what a file is counted in, if not in lines."""

    def __init__(self, path: Path, place: str = "") -> None:
        self.path = path
        self.stop: InputError | None = None  # a fault to raise once the rows before it are delivered
        self.share = 0.0  # of the file, read so far
        self._place = place
        self._found: dict[str, tuple[int, int]] = {}  # message -> first line, count

    def at(self, line: int) -> str:
        return f"{self.path}, {self._place} {line}" if self._place else f"{self.path}:{line}"

    def note(self, message: str, line: int, count: int = 1) -> None:
        first, before = self._found.get(message, (line, 0))
        self._found[message] = min(first, line), before + count

    def note_rows(self, message: str, lines: Sequence[int], rows: NDArray[np.bool_]) -> None:
        if rows.any():
            self.note(message, lines[int(rows.argmax())], int(rows.sum()))

    @contextlib.contextmanager
    def reported(self, context: Context) -> Iterator["Repairs"]:
        """Warn of the repairs however the reading ends."""
        try:
            yield self
        finally:
            for message in self.messages():
                context.warn(message)

    def messages(self) -> list[str]:
        return [
            f"{self.at(line)}: {text.replace('{count}', str(count))}"
            + ("; this is the first." if "{count}" in text else ".")
            for text, (line, count) in self._found.items()
        ]


class Clock:
    """One column of stamps. A tick lasts `tick` seconds, and a counter starts again after one of `wraps`.

    Time counts from `origin` ticks. Unset, that is 0, or the first stamp of a wall clock. Unless it
    is `timed`, the length of a tick is still unknown.
    """

    def __init__(
        self,
        repairs: Repairs,
        tick: float = 1.0,
        *,
        wraps: Sequence[float] = (),
        origin: float | None = None,
        of: str = "",
        timed: bool = True,
    ) -> None:
        self._repairs, self._tick, self._wraps, self._origin = repairs, tick, sorted(wraps), origin
        self._time = ("time" if timed else "count") + (f" of {of}" if of else "")
        self._timed = timed
        self._latest, self._behind = -DAY if origin else -math.inf, 0  # a cut first stamp lies far back
        self._last_stamp, self._carried = math.nan, 0.0

    def seconds(self, stamps: Array, lines: Sequence[int]) -> tuple[Array, NDArray[np.intp] | slice]:
        """Rising times, and the rows that they belong to. Rows with no stamp are passed over."""
        if not (known := np.isfinite(stamps)).all():
            rows = np.flatnonzero(known)
            time, kept = self.seconds(stamps[rows], [lines[row] for row in rows.tolist()])
            return time, rows[kept]
        if not len(stamps):
            return stamps, slice(None)
        if self._origin is None:
            self._origin = stamps[0] if stamps[0] * self._tick > WALL_CLOCK else 0.0
        time = ((self._unwrapped(stamps) if self._wraps else stamps) - self._origin) * self._tick
        if self._origin:
            time = time.round(6)  # a wall clock in floating point is no finer
        if (spikes := self._spikes(time)).any():
            self._repairs.note_rows(
                f"skipped {{count}} row(s) whose {self._time} leaps ahead of the next", lines, spikes
            )
            rows = np.flatnonzero(~spikes)
            time, kept = self._rising(time[rows], [lines[row] for row in rows.tolist()])
            return time, rows[kept]
        return self._rising(time, lines)

    def _spikes(self, time: Array) -> NDArray[np.bool_]:
        """Single rows that lie beyond the two after them, which go on where the one before left off."""
        spikes = np.zeros(len(time), dtype=bool)
        before = np.concatenate(([self._latest], time[:-3]))
        spikes[:-2] = (time[:-2] > time[2:]) & (time[2:] > time[1:-1]) & (time[1:-1] > before)
        return spikes

    def _rising(self, time: Array, lines: Sequence[int]) -> tuple[Array, NDArray[np.intp] | slice]:
        reached = np.maximum.accumulate(np.concatenate(([self._latest], time)))
        late, self._latest = time <= reached[:-1], reached[-1]
        if not late.any():
            self._behind = 0
            return time, slice(None)
        index = np.arange(len(late))
        streak = index - np.maximum.accumulate(np.where(late, -1 - self._behind, index))
        self._behind, end = int(streak[-1]), len(late)
        if streak.max() > _MAX_OUT_OF_ORDER:
            end = int(np.argmax(streak > _MAX_OUT_OF_ORDER))
            how = "stands still at" if time[end] == reached[end] else "falls back from"
            value = f"{reached[end]:g} s" if self._timed else f"{reached[end] + (self._origin or 0):.15g}"
            self._repairs.stop = InputError(
                f"{self._repairs.at(lines[max(0, end - _MAX_OUT_OF_ORDER)])}: {self._time} {how} "
                f"{value} and stays behind. "
                "Correct this line or the one before, or split the file."
            )
        else:
            message = f"skipped {{count}} row(s) whose {self._time} repeats or runs backwards"
            self._repairs.note_rows(message, lines, late)
        rows = np.flatnonzero(~late[:end])
        return time[rows], rows

    def _unwrapped(self, stamps: Array) -> Array:
        """A fall from the top of a counter's range to its bottom is a wrap; any other is left as it is."""
        before = np.concatenate(([self._last_stamp], stamps[:-1]))
        self._last_stamp = stamps[-1]
        added = np.zeros(len(stamps))
        for row in np.flatnonzero(np.abs(stamps - before) > 0.75 * self._wraps[0]):
            low, high = sorted((before[row], stamps[row]))
            for wrap in self._wraps:
                in_range = high < wrap and low >= -wrap / 2
                if in_range and 0 < wrap - (high - low) <= min(wrap / 4, max(50, 2 / self._tick)):
                    if stamps[row] < before[row]:
                        added[row], self._wraps = wrap, [wrap]
                    elif self._carried + added[:row].sum() > 0 and len(self._wraps) == 1:
                        added[row] = -wrap  # a late row from before the wrap
                    break
        carried = self._carried + np.cumsum(added)
        self._carried = float(carried[-1])
        return stamps + carried
