"""Reading a result's tables back, a block at a time."""

import csv
import itertools
import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from framework.errors import InputError
from framework.streams.blocks import Events, Signal
from framework.streams.spec import Spec

_CELLS_AT_ONCE = 200_000


def read_blocks(path: Path, spec: Spec, start: float = -math.inf) -> Iterator[Signal | Events]:
    """Blocks of a signal that end before `start` may be skipped. Events without a time get 0."""
    size = max(1, _CELLS_AT_ONCE // (len(spec.channels) + 4))
    try:
        yield from _parquet(path, spec, size) if path.suffix == ".parquet" else _csv(path, spec, size, start)
    except (OSError, ValueError, csv.Error) as error:
        raise InputError(f"{path.name} cannot be read ({error}). Run the pipeline again.") from error


def is_timed(path: Path) -> bool:
    """Whether a table starts with a column of times. Raises `OSError` or `ValueError`."""
    if path.suffix == ".parquet":
        with _open_parquet(path) as table:
            return bool(table.schema_arrow.names[0] == "time [s]")
    with path.open(encoding="utf-8-sig") as file:
        return file.read(9) == "time [s],"


def _block(spec: Spec, columns: Sequence[Any]) -> Signal | Events:
    if len(columns) - len(spec.channels) not in (0, 1):
        raise ValueError(f"it has {len(columns)} columns for {len(spec.channels)} channels")
    time = columns[0] if len(columns) > len(spec.channels) else np.zeros(len(columns[0]))
    own = columns[-len(spec.channels) :]
    if spec.kind.form == "signal":
        return Signal(time, np.transpose(own))
    return Events(time, dict(zip(spec.names, own, strict=True)))


def _csv(path: Path, spec: Spec, size: int, start: float) -> Iterator[Signal | Events]:
    with path.open(encoding="utf-8-sig", newline=None if spec.kind.form == "signal" else "") as file:
        reader = csv.reader(file)
        width = len(next(reader, ()))
        if spec.kind.form == "signal":
            while lines := list(itertools.islice(file, size)):
                if start == -math.inf or float(lines[-1].partition(",")[0]) >= start:
                    text = (
                        "".join(lines).replace(",,", ",nan,").replace(",,", ",nan,").replace(",\n", ",nan\n")
                    )
                    yield _block(spec, list(np.loadtxt(text.splitlines(), delimiter=",", ndmin=2).T))
            return
        texts = [False] * (width - len(spec.channels)) + [c.type == "text" for c in spec.channels]
        while rows := [row or [""] for row in itertools.islice(reader, size)]:
            columns = [
                np.array([_unguarded(cell) if is_text else float(cell or "nan") for cell in cells])
                for is_text, cells in zip(texts, zip(*rows, strict=True), strict=True)
            ]
            yield _block(spec, columns)


def _unguarded(text: str) -> str:
    """Without the apostrophe that keeps a spreadsheet from running it."""
    return text[1:] if text[:1] == "'" and text[1:].lstrip().startswith(("=", "+", "-", "@")) else text


def _open_parquet(path: Path) -> Any:
    try:
        import pyarrow.parquet
    except ImportError:
        raise InputError(
            "that needs the 'parquet' extra: pip install \"sensorfusion-framework[parquet]\""
        ) from None
    return pyarrow.parquet.ParquetFile(path)


def _parquet(path: Path, spec: Spec, size: int) -> Iterator[Signal | Events]:
    with _open_parquet(path) as file:
        for batch in file.iter_batches(size):
            yield _block(spec, [column.to_numpy(zero_copy_only=False) for column in batch.columns])
