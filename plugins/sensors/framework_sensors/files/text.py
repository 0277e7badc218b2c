"""The lines of a text file, whatever its compression, encoding and line ends, or of a workbook."""

import contextlib
import functools
import io
import itertools
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple, TextIO

from framework import InputError, detect_encoding
from framework_sensors.files.content import Content, opened, read_start, remembered
from framework_sensors.files.dialect import Dialect, detect_dialect
from framework_sensors.files.labelled import usual_labels, without_labels
from framework_sensors.files.workbook import is_workbook, workbook_lines

MAX_LINE = 256 * 1024  # characters; a Pedar row has 1,600
HEAD_LINES = 300
_HEAD_CHARACTERS = 2 * 1024 * 1024
_CHUNK_CHARACTERS = 2 * 1024 * 1024
_ARROW = " -> "
_CHUNK_ROWS = 2000  # of a workbook


class Head:
    """The first lines of a file, without their ends. At least one is not blank."""

    def __init__(self, path: Path, encoding: str | None) -> None:
        self.path = path
        self.encoding = encoding  # a workbook has none
        self.lines: list[str] = []
        self.other_sheets: list[str] = []
        self.arrow: str | None = None  # the separator to put for the arrow after a serial monitor's stamps
        self.labels: tuple[str, ...] = ()  # those that stood before each line's values

    @functools.cached_property
    def folded(self) -> str:
        """All of them in lower case: a format that finds none of its words here need look no further."""
        return "\n".join(self.lines).lower()

    @functools.cached_property
    def dialect(self) -> Dialect:
        return detect_dialect(self.lines)


class Chunk(NamedTuple):
    first: int  # the number of its first line, from 1
    lines: list[str]
    share: float  # of the file, read so far
    open_ended: bool = False  # its last line is the file's, and has no line end


@contextlib.contextmanager
def _text(path: Path, encoding: str) -> Iterator[tuple[TextIO, Content]]:
    with opened(path) as content, io.TextIOWrapper(content.data, encoding, errors="replace") as text:
        yield text, content


def _too_long(path: Path, number: int) -> InputError:
    return InputError(
        f"{path}:{number}: the line is over {MAX_LINE} characters long. Export a row per sample."
    )


@remembered
def read_head(path: Path) -> Head:
    head = Head(path, None if is_workbook(path) else detect_encoding(read_start(path)))
    lines, size = head.lines, 0
    if head.encoding is None:
        lines += [line for line, _ in itertools.islice(workbook_lines(path, head.other_sheets), HEAD_LINES)]
    else:
        with _text(path, head.encoding) as (text, content):
            while (
                len(lines) < HEAD_LINES and size < _HEAD_CHARACTERS and (line := text.readline(MAX_LINE + 1))
            ):
                if "\0" in line and len(lines) < 2:
                    raise InputError(f"{path} is not a text file. Export the recording as text or CSV.")
                lines.append(line.removesuffix("\n"))
                if len(lines[-1]) > MAX_LINE:
                    raise _too_long(path, len(lines))
                size += len(line)
            if content.fault and len(lines) < HEAD_LINES:
                raise content.fault
    if head.encoding and (labels := usual_labels(lines)):
        head.labels, lines[:] = labels, without_labels(lines, labels)
    if 2 * sum(line[12:16] == _ARROW for line in lines) > len(lines):
        head.arrow = detect_dialect([line[16:] for line in lines]).separator or " "
        lines[:] = [line.replace(_ARROW, head.arrow) for line in lines]
    if not any(line.strip() for line in head.lines):
        raise InputError(f"{path} is empty. Check that the recording was saved.")
    return head


def read_chunks(head: Head, first_line: int = 1) -> Iterator[Chunk]:
    """The lines from `first_line` on. A fault is raised once all the whole lines before it are given."""
    path, number = head.path, first_line
    if head.encoding is None:
        rows = itertools.islice(workbook_lines(path, []), first_line - 1, None)
        while batch := list(itertools.islice(rows, _CHUNK_ROWS)):
            yield Chunk(number, [line for line, _ in batch], batch[-1][1])
            number += len(batch)
        return
    with _text(path, head.encoding) as (text, content):
        for _ in range(first_line - 1):
            text.readline(MAX_LINE + 1)
        while chunk := text.read(_CHUNK_CHARACTERS):
            chunk += "" if chunk.endswith("\n") else text.readline(MAX_LINE + 1)
            if chunk.isspace():
                number += chunk.count("\n")
                continue
            if head.labels:
                chunk = "\n".join(without_labels(chunk.split("\n"), head.labels))
            lines = (chunk.replace(_ARROW, head.arrow) if head.arrow else chunk).split("\n")
            if max(map(len, lines)) > MAX_LINE:
                count = next(i for i, line in enumerate(lines) if len(line) > MAX_LINE)
                yield Chunk(number, lines[:count], content.share)
                raise _too_long(path, number + count)
            if not lines[-1] or content.fault:
                lines.pop()
            yield Chunk(number, lines, content.share, not chunk.endswith("\n") and not content.fault)
            number += len(lines)
        if content.fault:
            raise content.fault
