"""Handing on streams that a library has read whole."""

from collections.abc import Iterator, Mapping

import numpy as np

from framework import Context, Events, Signal

_ROWS = 20_000


def in_windows(
    context: Context, streams: Mapping[str, Signal | Events]
) -> Iterator[dict[str, Signal | Events]]:
    """Consecutive spans of time, so that no stream runs ahead of another."""
    ends = np.unique(np.concatenate([stream.time[_ROWS::_ROWS] for stream in streams.values()] + [[np.inf]]))
    done = dict.fromkeys(streams, 0)
    for number, end in enumerate(ends, 1):
        reached = {port: int(stream.time.searchsorted(end, "right")) for port, stream in streams.items()}
        context.progress = number / len(ends)
        yield {port: stream[done[port] : reached[port]] for port, stream in streams.items()}
        done = reached
