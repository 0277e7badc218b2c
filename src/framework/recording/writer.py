"""Writing a recording that a kill or a full disk leaves readable."""

import contextlib
import io
import json
import os
import struct
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, Self

import attrs

from framework.errors import InputError, RunError
from framework.live.inbox import Delivery, Faults
from framework.recording import layout

_encode = json.JSONEncoder(separators=(",", ":"), default=float).encode
_SCHEMA = b'{"type":"object"}'
# A data end and a footer that point to no summary: the least that makes a finished MCAP file.
_BARE_END = struct.pack("<BQI", 0x0F, 4, 0) + struct.pack("<BQQQI", 0x02, 20, 0, 0, 0) + layout.MAGIC


class _Buffer(io.BytesIO):
    """Collects the library's writes, so that only whole records go to the disk."""

    drained = 0

    def tell(self) -> int:
        return self.drained + super().tell()

    def drain(self) -> bytes:
        data = self.getvalue()
        self.seek(0)
        self.truncate()
        self.drained += len(data)
        return data


class Recorder:
    """Entering it creates the file, which must be new. A file that got no sample is removed again.

    It is unchunked, and each `write` reaches the operating system before it returns.
    """

    def __init__(self, path: Path, content: Mapping[str, Any]) -> None:
        self.faults: Callable[[], Mapping[str, Faults]] = dict
        self._path = path
        self._content = content
        self._buffer = _Buffer()
        self._ends: list[int] = []  # of the last writes, where the file can be cut
        self._told: object = {}
        self._stamp = 0
        self._has_data = False
        self._broken = False

    def __enter__(self) -> Self:
        from mcap.writer import CompressionType, Writer

        try:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            self._file = self._path.open("xb", buffering=0)
        except OSError as error:
            if os.path.lexists(self._path):
                raise InputError(
                    f"{self._path} exists, and a take is never overwritten. Record to another name."
                ) from None
            raise InputError(
                f"cannot record to {self._path}: {error.strerror}. Choose another place."
            ) from error
        self._mcap = Writer(
            self._buffer, compression=CompressionType.NONE, use_chunking=False, enable_data_crcs=True
        )
        self._mcap.start()
        self._mcap.add_metadata(
            layout.IDENTITY, {"version": str(layout.VERSION), "content": _encode(self._content)}
        )
        schema = self._mcap.register_schema(layout.IDENTITY, "jsonschema", _SCHEMA)
        topics = (*(layout.SOURCES + name for name in self._content["sources"]), layout.ROUNDS, layout.FAULTS)
        self._channels = {topic: self._mcap.register_channel(topic, "json", schema) for topic in topics}
        try:
            self._flush()
        except RunError:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        with contextlib.suppress(RunError):  # whoever cares has called it already
            self.finish()
        self._file.close()
        if not self._has_data:
            self._path.unlink(missing_ok=True)

    def write(self, entries: Sequence[Delivery | int]) -> None:
        """Deliveries, and the sizes of the rounds that took them."""
        if self._broken:
            return
        self._stamp = max(self._stamp, time.time_ns())
        rounds = []
        for entry in entries:
            if isinstance(entry, int):
                rounds.append(entry)
            elif entry.blocks is None:
                self._add(layout.SOURCES + entry.source, {"end": True})
            else:
                ports = {
                    port: layout.block_entry(block) for port, block in entry.blocks.items() if len(block)
                }
                self._add(layout.SOURCES + entry.source, {"ports": ports, **(entry.raw or {})})
                self._has_data = True
        if rounds:
            self._add(layout.ROUNDS, {"sizes": rounds})
        if (faults := {name: attrs.asdict(own) for name, own in self.faults().items()}) != self._told:
            self._told = faults
            self._add(layout.FAULTS, faults)
        self._flush()

    def finish(self) -> None:
        if not self._broken:
            self.write(())
            self._mcap.finish()  # type: ignore[no-untyped-call]
            self._flush(to_disk=True)
            self._broken = True

    def _add(self, topic: str, message: object) -> None:
        self._mcap.add_message(self._channels[topic], self._stamp, _encode(message).encode(), self._stamp)

    def _flush(self, to_disk: bool = False) -> None:
        try:
            if data := self._buffer.drain():
                self._append(data)
                self._ends = [*self._ends[-1:], self._buffer.drained]
            if to_disk:
                os.fsync(self._file.fileno())
        except OSError as error:
            self._broken = True
            self._seal()
            kept = " The take is readable up to that point." * self._has_data
            raise RunError(
                f"cannot record to {self._path}: {error.strerror}. Free space, or use another disk.{kept}"
            ) from error

    def _append(self, data: bytes) -> None:
        done = 0
        while done < len(data):
            done += self._file.write(data[done:])

    def _seal(self) -> None:
        """End the file after its last whole write; or, if there is no room for that, after the one before."""
        for end in reversed(self._ends):
            with contextlib.suppress(OSError):
                self._file.seek(end)
                self._append(_BARE_END)
                self._file.truncate()
                return
