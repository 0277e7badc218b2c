"""Opening text files, whatever their compression, encoding and line ends."""

import contextlib
import gzip
import io
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import BinaryIO, TextIO, cast

from framework import InputError, detect_encoding

MAX_LINE = 256 * 1024  # characters; a Pedar row has 1,600
HEAD_LINES = 300
_HEAD_CHARACTERS = 2 * 1024 * 1024
_CHUNK_CHARACTERS = 2 * 1024 * 1024


class _Gzip(gzip.GzipFile):
    """Gives all the text before a cut. The error waits, since it would take a chunk of good rows with it."""

    cut: EOFError | None = None

    def read1(self, size: int = -1) -> bytes:
        try:
            return super().read1(size)
        except EOFError as error:
            self.cut = error
            return b""


@contextlib.contextmanager
def _opened(path: Path) -> Iterator[tuple[TextIO, Callable[[], float]]]:
    """The text of a file, and a function that tells the share read so far."""
    if not path.is_file():
        raise InputError(f"{path} is not a file. Name the recording itself.")
    try:
        with path.open("rb") as raw:
            size = max(path.stat().st_size, 1)
            data = cast(BinaryIO, _Gzip(fileobj=raw)) if raw.peek(2).startswith(b"\x1f\x8b") else raw
            encoding = detect_encoding(data.read(4096))
            data.seek(0)
            with io.TextIOWrapper(data, encoding, errors="replace") as text:
                yield text, lambda: raw.tell() / size
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise InputError(f"{path} is a damaged or unfinished gzip file ({error}). Copy it again.") from error
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check its permissions.") from error


def _too_long(path: Path, number: int) -> InputError:
    return InputError(
        f"{path}:{number}: the line is over {MAX_LINE} characters long. Export a row per sample."
    )


def read_head(path: Path) -> list[str]:
    """The first lines of a file, without their ends. At least one is not blank."""
    lines: list[str] = []
    size = 0
    with _opened(path) as (text, _):
        while len(lines) < HEAD_LINES and size < _HEAD_CHARACTERS and (line := text.readline(MAX_LINE + 1)):
            if "\0" in line and len(lines) < 2:
                raise InputError(f"{path} is not a text file. Export the recording as text or CSV.")
            lines.append(line.removesuffix("\n"))
            if len(lines[-1]) > MAX_LINE:
                raise _too_long(path, len(lines))
            size += len(line)
    if not any(line.strip() for line in lines):
        raise InputError(f"{path} is empty. Check that the recording was saved.")
    return lines


def read_chunks(path: Path, first_line: int) -> Iterator[tuple[int, list[str], float]]:
    """Chunks from `first_line` on: a chunk's line number (from 1), its lines, and the share read."""
    with _opened(path) as (text, share):
        for _ in range(first_line - 1):
            text.readline(MAX_LINE + 1)
        number = first_line
        while chunk := text.read(_CHUNK_CHARACTERS):
            lines = chunk.split("\n")
            lines[-1] += text.readline(MAX_LINE + 1).removesuffix("\n")
            if max(map(len, lines)) > MAX_LINE:
                raise _too_long(
                    path, number + next(i for i, line in enumerate(lines) if len(line) > MAX_LINE)
                )
            count = len(lines)
            is_cut = getattr(text.buffer, "cut", None)
            yield number, lines if lines[-1] and not is_cut else lines[:-1], share()
            number += count
        if cut := getattr(text.buffer, "cut", None):
            raise cut
