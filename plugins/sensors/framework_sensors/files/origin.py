"""One origin of time for the files of a run whose wall clocks overlap."""

import contextlib
import math
import weakref
from collections.abc import Generator, Iterator, Mapping
from typing import Any, NamedTuple

from framework import Context, Events, FileFormat, InputError, Signal
from framework_sensors.files.stamps import DAY


class WallClock(NamedTuple):
    """When a file's time is 0: `seconds` after the midnight that began one of `days` since 1970.

    A date such as 01/02 gives two days, and a bare time of day none. Unless `is_utc`, the zone may be local.
    """

    seconds: float
    days: tuple[int, ...] = ()
    is_utc: bool = False

    @classmethod
    def unix(cls, seconds: float) -> "WallClock":
        return cls(seconds, (0,), is_utc=True)

    def since(self, other: "WallClock") -> float:
        apart = self.seconds - other.seconds
        ways = [apart + DAY * (own - day) for own in self.days for day in other.days]
        nearest = min(ways or [math.remainder(apart, DAY)], key=math.fabs)
        return round(nearest, 6)


class _Member:
    """A file with a wall clock. Its length is found only if another starts later, and only as far."""

    def __init__(self, reader: FileFormat, clock: WallClock) -> None:
        self.reader, self.clock = reader, clock
        self._reached, self._is_whole = 0.0, False

    def lasts(self, seconds: float, context: Context) -> bool:
        if self._reached < seconds and not self._is_whole:
            reading = shifted(self.reader.read(context.muted()), 0)
            with contextlib.closing(reading), contextlib.suppress(InputError):  # its own node will say so
                for made in reading:
                    ends = [float(block.time[-1]) for block in made.values() if len(block)]
                    self._reached = max([self._reached, *ends])
                    if self._reached >= seconds:
                        return True
            self._is_whole = True
        return self._reached >= seconds


def _members(context: Context) -> "weakref.WeakKeyDictionary[Context, _Member]":
    found: weakref.WeakKeyDictionary[Context, _Member] = context.shared.setdefault(
        __name__, weakref.WeakKeyDictionary()
    )
    return found


def enrol(context: Context, reader: FileFormat) -> None:
    """Make a file known to the others of its run, if it has a wall clock."""
    if clock := getattr(reader, "wall_clock", None):
        _members(context)[context] = _Member(reader, clock)


def delay(context: Context) -> float:
    """How long after the first of the files that overlap it, directly or through others, a file begins."""
    if not (own := _members(context).get(context)):
        return 0.0
    group = [own]
    others = sorted(_members(context).values(), key=lambda other: own.clock.since(other.clock))
    for other in others:  # from the latest back
        lead = group[-1].clock.since(other.clock)
        if lead > 0 and other.lasts(lead, context):
            group.append(other)
    first = group[-1]
    seconds = own.clock.since(first.clock)
    is_sure = own.clock.days and first.clock.days and own.clock.is_utc == first.clock.is_utc
    if seconds and not is_sure:
        context.warn(
            f"{own.reader.path} starts at {seconds:g} s, since by its clock it began that long after "
            f"{first.reader.path}. If they are not of one day and time zone, add 'shift: 0 s'."
        )
    return seconds


def shifted(blocks: Iterator[Any], seconds: float) -> Generator[Any, None, None]:
    def moved(block: Any) -> Any:
        if isinstance(block, Mapping):
            return {port: moved(own) for port, own in block.items()}
        if isinstance(block, Signal):
            return Signal(block.time + seconds, block.values)
        return Events(block.time + seconds, block.columns) if isinstance(block, Events) else block

    try:
        yield from map(moved, blocks)
    finally:
        getattr(blocks, "close", lambda: None)()
