"""The bytes of a file, gzipped or not, and one shared look at its start for all the formats."""

import contextlib
import contextvars
import functools
import gzip
import io
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar, cast

from framework import InputError

MAX_UNPACKED = 64 * 2**30  # bytes
MAX_RATIO = 250  # of unpacked to packed size; real recordings stay under 50
FREE_OF_RATIO = 64 * 2**20  # bytes that may unpack from a file of any size
START = 64 * 1024

Found = TypeVar("Found")
_seen: contextvars.ContextVar[dict[Any, Any]] = contextvars.ContextVar("seen")


@contextlib.contextmanager
def one_look() -> Iterator[None]:
    """Within it, `remembered` functions read a file once. Nothing is kept after it, so nothing goes stale."""
    token = _seen.set({})
    try:
        yield
    finally:
        _seen.reset(token)


def remembered(look: Callable[[Path], Found]) -> Callable[[Path], Found]:
    @functools.wraps(look)
    def once(path: Path) -> Found:
        seen = _seen.get({})
        if (look, path) not in seen:
            try:
                seen[look, path] = look(path)
            except InputError as error:
                seen[look, path] = error
        if isinstance(found := seen[look, path], InputError):
            raise found
        return cast(Found, found)

    return once


def check_unpacked(path: Path, unpacked: int, packed: int, limit: int = MAX_UNPACKED) -> None:
    if unpacked > limit:
        raise InputError(f"{path} holds over {limit / 2**30:g} GiB, the limit for its format. Split it.")
    if unpacked > max(FREE_OF_RATIO, MAX_RATIO * packed):
        raise InputError(
            f"{path} unpacks to over {MAX_RATIO} times its size, which is the limit. "
            "If it is a recording, unpack it first."
        )


class _Unpacked(io.RawIOBase):
    """Gives all the bytes before a fault. The error waits, since it would take good rows with it."""

    def __init__(self, path: Path, packed: io.BufferedReader, limit: int) -> None:
        self.fault: InputError | None = None
        self._path, self._packed, self._limit = path, packed, limit
        self._gzip = gzip.GzipFile(fileobj=packed)

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        try:
            data = b"" if self.fault else self._gzip.read1(len(buffer))
            check_unpacked(self._path, self._gzip.tell(), self._packed.tell(), self._limit)
        except InputError as error:
            self.fault, data = error, b""
        except (EOFError, zlib.error, gzip.BadGzipFile) as error:
            message = f"{self._path} is a damaged or unfinished gzip file ({error}). Copy it again."
            self.fault, data = InputError(message), b""
        buffer[: len(data)] = data
        return len(data)


class Content:
    """An open file. `data` ends early at a `fault`, which is the reader's to raise."""

    def __init__(self, path: Path, raw: io.BufferedReader, limit: int) -> None:
        self._raw, self._size = raw, max(path.stat().st_size, 1)
        self._unpacked = _Unpacked(path, raw, limit) if raw.peek(2).startswith(b"\x1f\x8b") else None
        self.data: io.BufferedReader[Any] = (
            io.BufferedReader(self._unpacked, START) if self._unpacked else raw
        )

    @property
    def fault(self) -> InputError | None:
        return self._unpacked.fault if self._unpacked else None

    @property
    def share(self) -> float:
        return self._raw.tell() / self._size


@contextlib.contextmanager
def opened(path: Path, limit: int = MAX_UNPACKED) -> Iterator[Content]:
    if not path.is_file():
        raise InputError(f"{path} is not a file. Name the recording itself.")
    try:
        with path.open("rb") as raw:
            yield Content(path, raw, limit)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check its permissions.") from error


@remembered
def read_start(path: Path) -> bytes:
    """The first bytes of a file, unpacked."""
    with opened(path) as content:
        start = content.data.read(START)
        if not start and content.fault:
            raise content.fault
    return start


@contextlib.contextmanager
def unpacked(path: Path, limit: int) -> Iterator[Path]:
    """The file itself or, if it is gzipped, a plain copy for a library that must seek in it."""
    import shutil
    import tempfile

    with opened(path, limit) as content:
        if not isinstance(content.data.raw, _Unpacked):
            check_unpacked(path, path.stat().st_size, path.stat().st_size, limit)
            yield path
            return
        with tempfile.TemporaryDirectory() as folder:
            with (Path(folder) / "unpacked").open("wb") as copy:
                shutil.copyfileobj(content.data, copy)
            if content.fault:
                raise content.fault
            yield Path(copy.name)
