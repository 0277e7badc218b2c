"""The source for data that is already in memory."""

import math
from collections.abc import Iterator, Mapping

import attrs

from framework.errors import InputError
from framework.nodes.base import Source
from framework.nodes.context import Context
from framework.streams.blocks import Block, Summary, between
from framework.streams.spec import Spec
from framework.streams.stream import Stream

_ROWS = 16384


@attrs.frozen(init=False, eq=False)
class Arrays(Source):
    """A source with a port for each stream given: `Arrays(left=stream, right=other)`."""

    streams: Mapping[str, Stream]

    def __init__(self, **streams: Stream) -> None:
        for port, stream in streams.items():
            if not isinstance(stream, Stream):
                raise InputError(f"'{port}' must be a Stream; make one with Stream.from_arrays.")
        self.__attrs_init__(streams)

    def describe(self, context: Context) -> dict[str, Spec]:
        return {port: stream.spec for port, stream in self.streams.items()}

    def read(self, context: Context) -> Iterator[dict[str, Block]]:
        timed = [s.data for s in self.streams.values() if not isinstance(s.data, Summary)]
        cuts = [*sorted({time for data in timed for time in data.time[_ROWS::_ROWS]}), math.inf]
        after = -math.inf
        for done, through in enumerate(cuts, 1):
            context.progress = done / len(cuts)
            yield {port: between(stream.data, after, through) for port, stream in self.streams.items()}
            after = through
