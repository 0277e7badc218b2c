"""What a recording holds. Every message is JSON, so that any MCAP tool can show it.

- The metadata record `framework-recording` has the format version, and describes each source.
- `sources/NAME` has that source's blocks by port, with the times as they came; or marks its end.
- `rounds` says how many of those messages the graph took at a time.
- `faults` has the running counts of each device.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from framework.streams.blocks import Block, Events, Signal, Summary
from framework.streams.kinds import Kind
from framework.streams.spec import Channel, Layout, Spec

MAGIC = b"\x89MCAP0\r\n"
IDENTITY = "framework-recording"
VERSION = 1
SOURCES, ROUNDS, FAULTS = "sources/", "rounds", "faults"


def spec_entry(spec: Spec) -> dict[str, Any]:
    return attrs.asdict(spec)


def spec_of(entry: Mapping[str, Any]) -> Spec:
    return Spec(
        Kind(**{**entry["kind"], "units": tuple(entry["kind"]["units"])}),
        [Channel(**channel) for channel in entry["channels"]],
        layout=Layout(**entry["layout"]) if entry["layout"] else None,
        **{key: entry[key] for key in ("rate", "side", "max_gap", "timed")},
    )


def _listed(array: Any) -> list[Any]:
    """JSON has no NaN, so what is unknown is null."""
    if array.dtype.kind == "f" and not (known := np.isfinite(array)).all():
        array = np.where(known, array, None)
    values: list[Any] = array.tolist()
    return values


def block_entry(block: Block) -> dict[str, Any]:
    if isinstance(block, Signal):
        return {"time": block.time.tolist(), "values": _listed(block.values)}
    if isinstance(block, Events):
        return {"time": block.time.tolist(), "columns": {n: _listed(c) for n, c in block.columns.items()}}
    values = block.values.items()
    return {"values": {n: v if isinstance(v, str) or math.isfinite(v) else None for n, v in values}}


def block_of(spec: Spec, entries: Sequence[Mapping[str, Any]]) -> Block:
    """Consecutive entries of one port as a single block."""
    if spec.kind.form == "summary":
        return Summary({n: math.nan if v is None else v for n, v in entries[-1]["values"].items()})
    time = [moment for entry in entries for moment in entry["time"]]
    if spec.kind.form == "signal":
        return Signal(time, [row for entry in entries for row in entry["values"]])
    return Events(
        time, {n: [value for entry in entries for value in entry["columns"][n]] for n in spec.names}
    )
