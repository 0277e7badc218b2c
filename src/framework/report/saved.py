"""An output as a result folder holds it."""

import math
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs

from framework.errors import InputError
from framework.report.reading import read_blocks
from framework.report.timeline import timeline
from framework.streams.blocks import Block, Signal, Summary, join
from framework.streams.kinds import Kind
from framework.streams.spec import Channel, Layout, Spec
from framework.streams.stream import Stream


@attrs.frozen(eq=False)
class SavedOutput:
    """One output of a finished run. `Report.find` gives them.

    Attributes:
        name: As under `outputs` in the pipeline.
        node: The name of the node that made it.
        inputs: The names of the nodes that fed that one.
    """

    name: str
    spec: Spec
    node: str
    inputs: frozenset[str]
    _content: Path | Summary = attrs.field(repr=False)

    def blocks(self) -> Iterator[Block]:
        """The data in pieces, so that a table of any length can be gone through."""
        if isinstance(self._content, Summary):
            yield self._content
        else:
            yield from read_blocks(self._content, self.spec)

    def read(self) -> Stream:
        """All of the data at once: for summaries and events. A signal may not fit in memory."""
        return Stream(self.spec, join(self.spec, list(self.blocks())))

    def figure(self, channels: Sequence[str] = (), span: tuple[float, float] | None = None) -> dict[str, Any]:
        """A signal against time as a plotly figure, with its peaks and gaps however long it is.

        It shows these channels or all of them, between the two times in `span` or throughout.
        """
        if self.spec.kind.form != "signal":
            raise InputError(f"'{self.name}' is no signal, so it has no figure. Draw what `read` gives.")
        chosen = [self.spec.channels[self.spec.index(name)] for name in channels] or self.spec.channels
        return timeline(self.spec, chosen, self._between(*(span or (-math.inf, math.inf))))

    def _between(self, start: float, end: float) -> Iterator[Signal]:
        assert isinstance(self._content, Path)
        for block in read_blocks(self._content, self.spec, start):
            assert isinstance(block, Signal)
            if len(part := block[block.time.searchsorted(start) : block.time.searchsorted(end, "right")]):
                yield part
            if block.time[-1] >= end:
                return


def spec_of(entry: Mapping[str, Any]) -> Spec:
    """From an output's entry in `summary.json`."""
    channels = [Channel(c["name"], c["unit"], type=c["type"], doc=c["doc"]) for c in entry["channels"]]
    layout = Layout(**entry["layout"]) if entry.get("layout") else None
    kind = Kind(entry["kind"], entry["form"])
    return Spec(kind, channels, rate=entry.get("rate"), side=entry.get("side"), layout=layout)
