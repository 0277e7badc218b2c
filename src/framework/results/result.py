"""What a run returns."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, Literal

import attrs

from framework.errors import suggest
from framework.streams.stream import Stream

Status = Literal["complete", "stopped", "partial"]


@attrs.frozen(kw_only=True, eq=False)
class Result:
    """The outcome of a run. `result[name]` is the `Stream` of that output.

    Attributes:
        streams: The outputs held in memory: all of them, or only summaries if there was an `out` folder.
        tables: The file of each output that was written, and `rows` how many rows it has.
        files: All the files that hold each output, if it was written in several formats.
        status: `complete`; `stopped` by Ctrl-C; or `partial` after the failure that `error` describes.
        duration: Seconds of input.
        loss: By source and port: `samples`, `missing`, `incomplete`, `gaps` and `first_gap`.
        provenance: The pipeline with every setting resolved, and the versions that ran it.
    """

    streams: Mapping[str, Stream]
    status: Status
    error: str | None
    duration: float
    warnings: tuple[str, ...]
    loss: Mapping[str, Mapping[str, Mapping[str, Any]]]
    provenance: Mapping[str, Any] = attrs.field(repr=False)
    tables: Mapping[str, Path] = attrs.field(factory=dict)
    files: Mapping[str, tuple[Path, ...]] = attrs.field(factory=dict)
    rows: Mapping[str, int] = attrs.field(factory=dict)

    def __iter__(self) -> Iterator[str]:
        return iter(self.streams)

    def __getitem__(self, name: str) -> Stream:
        if name in self.tables:
            raise KeyError(f"'{name}' was written to {self.tables[name]}. Run without `out` to get arrays.")
        if name not in self.streams:
            raise KeyError(f"there is no output '{name}'. {suggest(name, self.streams)}")
        return self.streams[name]
