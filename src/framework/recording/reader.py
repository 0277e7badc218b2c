"""Reading a recording, however it ended."""

import contextlib
import gzip
import io
import json
import math
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import attrs

from framework.errors import InputError
from framework.recording import layout
from framework.streams.spec import Spec

_LARGEST_RECORD = 2**28  # bytes


@contextlib.contextmanager
def opened(path: Path) -> Iterator[tuple[Any, io.BufferedReader]]:
    """The file's content, which may be gzipped, and the file itself."""
    try:
        file = path.open("rb")
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}. Check the path.") from None
    with file:
        yield gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file, file


def _records(content: Any) -> Iterator[Any]:
    from mcap.stream_reader import StreamReader  # the only one that needs no finished file

    return StreamReader(content, validate_crcs=True, record_size_limit=_LARGEST_RECORD).records


@attrs.frozen
class Take:
    """The head of a recording.

    Attributes:
        sources: The specs of each source, by port.
        nodes: How each source was set up.
        duration: The limit that the run had, in seconds.
    """

    path: Path
    sources: Mapping[str, Mapping[str, Spec]]
    nodes: Mapping[str, Any]
    duration: float

    @classmethod
    def open(cls, path: Path) -> "Take":
        from mcap.records import Metadata

        head = None
        with opened(path) as (content, _), contextlib.suppress(Exception):
            records = (record for record in _records(content) if isinstance(record, Metadata))
            head = next(record.metadata for record in records if record.name == layout.IDENTITY)
        if head is None:
            raise InputError(
                f"{path} is not a recording that 'framework run --record' made. Name one that is."
            )
        if (version := head.get("version", "")).isdecimal() and int(version[:9]) > layout.VERSION:
            raise InputError(f"{path} has format version {version}. Upgrade framework to read it.")
        try:
            content = json.loads(head["content"])
            sources = content["sources"].items()
            return cls(
                path,
                {name: {p: layout.spec_of(s) for p, s in own["ports"].items()} for name, own in sources},
                {name: {key: own[key] for key in ("uses", "with")} for name, own in sources},
                float(content["duration"] or "inf"),
            )
        except (LookupError, TypeError, ValueError, AttributeError, RecursionError) as error:
            raise InputError(f"the start of {path} is damaged. Use another copy of it.") from error

    def messages(self, warn: Callable[[str], None]) -> Iterator[tuple[str, dict[str, Any], float]]:
        """The topic and content of each whole message, and the share of the file that is behind it."""
        from mcap.records import Channel, Message
        from mcap.stream_reader import CRCValidationError

        topics: dict[int, str] = {}
        latest: dict[tuple[str, str], float] = {}
        size = max(1, self.path.stat().st_size)
        with opened(self.path) as (content, file):
            try:
                for record in _records(content):
                    if isinstance(record, Message):
                        topic, message = topics[record.channel_id], json.loads(record.data)
                        self._check(topic, message, latest)
                        yield topic, message, file.tell() / size
                    elif isinstance(record, Channel):
                        topics[record.id] = record.topic
            except CRCValidationError:
                raise InputError(
                    f"{self.path} fails its checksum, so some values in it are wrong. Use another copy of it."
                ) from None
            except Exception:  # the library raises many kinds on a broken record
                if left := size - file.tell():
                    warn(
                        f"{self.path} is damaged; its last {left} bytes are left out. Try another copy of it."
                    )
                else:
                    warn(f"{self.path} was not closed, as after a kill. Every whole sample is read.")

    def _check(self, topic: str, message: dict[str, Any], latest: dict[tuple[str, str], float]) -> None:
        """Raise on a message that could not have been written. `latest` has the last time of each signal."""
        if topic.startswith(layout.SOURCES) and "end" not in message:
            specs = self.sources[topic.removeprefix(layout.SOURCES)]
            for port, entry in message["ports"].items():
                if specs[port].kind.form == "signal":
                    for time, row in zip(entry["time"], entry["values"], strict=True):
                        if len(row) != len(specs[port].channels) or time <= latest.get(
                            (topic, port), -math.inf
                        ):
                            raise ValueError(port)
                        latest[topic, port] = time
        elif topic == layout.ROUNDS and not all(isinstance(size, int) for size in message["sizes"]):
            raise ValueError(topic)
