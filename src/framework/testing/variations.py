"""Changed copies of streams, and the comparisons that the laws need."""

import gc
import sys
import types
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from framework.nodes.context import Context
from framework.streams.blocks import Events, Signal, Summary, between
from framework.streams.stream import Stream

Streams = Mapping[str, Stream]
_TOLERANCE = 1e-9


def times_of(streams: Streams) -> np.ndarray:
    """Every time at which any of the streams has a row."""
    return np.unique(
        np.concatenate([[], *(s["time"] for s in streams.values() if s.spec.kind.form != "summary")])
    )


def remade(
    streams: Streams, change: Callable[[np.ndarray, np.ndarray], np.ndarray], shift: float = 0
) -> Streams:
    """Copies in which `change(time, values)` gives the values of each signal, and times are shifted."""
    made = {}
    for name, stream in streams.items():
        data = stream.data
        if isinstance(data, Signal):
            data = Signal(data.time + shift, np.array(change(data.time, data.values)))
        elif isinstance(data, Events):
            data = Events(data.time + shift, {key: column.copy() for key, column in data.columns.items()})
        made[name] = Stream(stream.spec, data)
    return made


def until(streams: Streams, time: float) -> Streams:
    """The rows up to a time. Summaries come after all times, so they are empty."""
    return {
        name: Stream(stream.spec, between(stream.data, -np.inf, time)) for name, stream in streams.items()
    }


def with_other_future(streams: Streams, time: float) -> Streams:
    """The same up to `time`. After it, flags are flipped and other numbers are changed."""
    made = {}
    for name, stream in streams.items():
        data = stream.data
        if isinstance(data, Signal):
            flags = [channel.type == "flag" for channel in stream.spec.channels]
            other = np.where(
                flags, 1 - data.values, 1.7 * data.values[::-1] + 0.1 * np.abs(data.values).max()
            )
            data = Signal(data.time, np.where(data.time[:, None] > time, other, data.values))
        elif isinstance(data, Events):
            numbers = [channel.name for channel in stream.spec.channels if channel.type == "number"]
            factor = np.where(data.time > time, 1.7, 1.0)
            data = Events(data.time, {**data.columns, **{key: data.columns[key] * factor for key in numbers}})
        made[name] = Stream(stream.spec, data)
    return made


def difference(first: Streams, second: Streams) -> str | None:
    """Where two sets of streams differ: events at all, signals and summaries by more than 1e-9."""
    for port, one in first.items():
        other = second[port]
        if len(one) != len(other):
            return f"'{port}' has {len(one)} rows in one and {len(other)} in the other"
        timed = not isinstance(one.data, Summary)
        for name in (*["time"] * timed, *one.spec.names) if len(one) else ():
            a, b = np.atleast_1d(one[name]), np.atleast_1d(other[name])
            tolerance = 0 if isinstance(one.data, Events) else _TOLERANCE
            same = a == b if a.dtype.kind == "U" else np.isclose(a, b, tolerance, tolerance, equal_nan=True)
            if not same.all():
                row = int(np.argmin(same))
                when = f" at {one['time'][row]:g} s" if timed else ""
                return f"'{name}' of '{port}'{when} is {a[row]} in one and {b[row]} in the other"
    return None


def size_of(*roots: Any) -> int:
    """The bytes that these objects keep alive, not counting code or the run's context."""
    seen, waiting, total = set(), list(roots), 0
    while waiting:
        item = waiting.pop()
        if id(item) in seen or isinstance(item, type | types.ModuleType | Context):
            continue
        seen.add(id(item))
        total += sys.getsizeof(item)
        if isinstance(item, np.ndarray):
            waiting.append(item.base)
        else:
            waiting += (
                item.__closure__ or () if isinstance(item, types.FunctionType) else gc.get_referents(item)
            )
    return total
