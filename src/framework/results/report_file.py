"""A folder's `report.html`, which goes when its results do.

A report is made after the run, so the summary cannot list it. It carries its own hash instead, by which
a later run knows that removing it loses nobody's work.
"""

import hashlib
import os
from pathlib import Path

from framework.errors import InputError, RunError
from framework.replacing import replace_files

REPORT = "report.html"
_MARK = b"<!doctype html><!-- framework-report "


def _first_line(content: bytes) -> bytes:
    return _MARK + hashlib.sha256(content).hexdigest().encode() + b" -->"


def _is_ours(path: Path) -> bool:
    """Raises `InputError` if it was, but has been edited."""
    if path.is_symlink() or not path.is_file():
        return False
    with path.open("rb") as file:
        first = file.readline(200)
        if not first.startswith(_MARK):
            return False
        if first.rstrip() != _first_line(file.read().replace(b"\r\n", b"\n")):
            raise InputError(f"{path} was edited since it was written, and would be lost. Move or rename it.")
    return True


def discard_report(folder: Path) -> None:
    """Remove the report of results that are about to be replaced. Anyone else's file of that name stays."""
    if _is_ours(folder / REPORT):
        (folder / REPORT).unlink()


def check_report(folder: Path) -> None:
    """Raise `InputError` if a new report would replace somebody's file."""
    path = folder / REPORT
    if os.path.lexists(path) and not _is_ours(path):
        raise InputError(f"{path} was not written by framework, and would be replaced. Move or rename it.")


def save_report(folder: Path, html: str) -> None:
    content = html.replace("\r\n", "\n").replace("\r", "\n").encode("utf-8", "replace")
    try:
        replace_files({folder / REPORT: _first_line(content) + b"\n" + content})
    except OSError as error:
        raise RunError(
            f"cannot write {folder / REPORT}: {error.strerror}. Free space, or copy the folder elsewhere."
        ) from error
