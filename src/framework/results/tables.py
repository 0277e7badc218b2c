"""The CSV convention: one header row with units in brackets, flags as 0 and 1, unknown values empty."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from framework.errors import InputError
from framework.results.digits import characters
from framework.streams.blocks import Block, Events, Signal
from framework.streams.kinds import SIGNAL
from framework.streams.spec import Spec
from framework.streams.stream import Stream

_CELLS_AT_ONCE = 100_000
_MANY_ROWS = 1000  # from here on, numbers are quicker to write in bulk


def _text(value: str) -> str:
    if value.lstrip().startswith(("=", "+", "-", "@")):
        value = "'" + value  # a spreadsheet would run it as a formula
    return '"' + value.replace('"', '""') + '"' if any(sign in value for sign in ',"\r\n') else value


def _cells(column: NDArray[Any], digits: int) -> list[str]:
    """Format each distinct value once: times, flags and quantised readings repeat a lot."""
    distinct, which = np.unique(column, return_inverse=True)
    if column.dtype.kind == "U":
        words = list(map(_text, distinct.tolist()))
    else:
        words = (
            (f"%.{digits}g\n" * len(distinct) % tuple((distinct + 0.0).tolist()))
            .replace("nan", "")
            .split("\n")
        )
    cells: list[str] = np.array(words, dtype=object)[which].tolist()
    return cells


def _in_bulk(signal: Signal, timed: bool) -> str:
    columns = [(signal.time, 13)] * timed + [(column, 10) for column in np.ascontiguousarray(signal.values.T)]
    comma = np.full((1, len(signal)), ord(","), np.uint8)
    text = np.concatenate([rows for column in columns for rows in (characters(*column), comma)])
    text[-1] = ord("\n")
    return text.T.tobytes().translate(None, b"\0").decode("ascii")


def header(spec: Spec) -> str:
    return (
        ",".join([*(["time [s]"] * spec.timed), *(_text(str(channel)) for channel in spec.channels)]) + "\n"
    )


def lines(spec: Spec, block: Block) -> str:
    """The rows of a signal or of events, with 10 significant digits and 13 for the time."""
    assert isinstance(block, Signal | Events)
    parts = []
    size = max(1, _CELLS_AT_ONCE // len(spec.channels))
    for start in range(0, len(block), size):
        part = block[start : start + size]
        if isinstance(part, Signal) and len(part) >= _MANY_ROWS:
            parts.append(_in_bulk(part, spec.timed))
            continue
        columns = part.values.T if isinstance(part, Signal) else [part.columns[name] for name in spec.names]
        cells = [_cells(column, 10) for column in columns]
        if spec.timed:
            cells.insert(0, _cells(part.time, 13))
        parts.append("\n".join(map(",".join, zip(*cells, strict=True))) + "\n")
    return "".join(parts)


def append(file: BinaryIO, text: str) -> None:
    """Write all of the text to an unbuffered file, or none of it."""
    data, start, done = text.encode("utf-8", "replace"), file.tell(), 0
    try:
        while done < len(data):
            done += file.write(data[done:])
    except OSError:
        file.truncate(start)  # half a row would read as a wrong number
        raise


def write_csv(path: str | os.PathLike[str], streams: Stream | Sequence[Stream]) -> None:
    """Write a stream, or signals that share their times, as a table that the `file` node can read."""
    first, *others = [streams] if isinstance(streams, Stream) else streams
    if first.spec.kind.form == "summary":
        raise InputError("a summary is not a table; read its values by name.")
    if others:
        signals = [s.data for s in (first, *others) if isinstance(s.data, Signal)]
        if len(signals) <= len(others) or not all(np.array_equal(s.time, signals[0].time) for s in signals):
            raise InputError("only signals with the same times can share a table.")
        spec = Spec(SIGNAL, [channel for stream in (first, *others) for channel in stream.spec.channels])
        first = Stream(spec, Signal(signals[0].time, np.hstack([signal.values for signal in signals])))
    Path(path).write_text(header(first.spec) + lines(first.spec, first.data), encoding="utf-8", newline="")
