"""Saying what a file is, when it is no recording that can be read."""

import re
from pathlib import Path

from framework import InputError, detect_encoding
from framework_sensors.files.content import read_start

_EXPORT = "Export the recording as text or CSV."
_OTHER = "Name the recording itself."
_UNPACK = "Unpack it first."
_BINARY = (
    (rb"PK\x03\x04.{26}mimetypeapplication/vnd\.oasis", "an OpenDocument file", "Save it as xlsx or CSV."),
    (rb"PK\x03\x04", "a zip archive, not a text file", _UNPACK),
    (rb"BZh\d|\xfd7zXZ|7z\xbc\xaf|Rar!|\x28\xb5\x2f\xfd|\x1f\x8b|.{257}ustar", "an archive", _UNPACK),
    (rb"\xd0\xcf\x11\xe0", "an old or encrypted Office file", "Save it as xlsx or CSV, with no password."),
    (rb"MATLAB \d", "a MATLAB file", _EXPORT),
    (rb"\x89HDF", "an HDF5 file", _EXPORT),
    (rb"\x93NUMPY", "a NumPy array", _EXPORT),
    (rb"SQLite format", "an SQLite database", _EXPORT),
    (rb"\xfa\xff[\x00-\x3f]", "a binary Xsens log (.mtb)", "Export it from MT Manager as text."),
    (rb"%PDF", "a PDF document", _OTHER),
    (rb"\x89PNG|\xff\xd8\xff|GIF8[79]a", "a picture", _OTHER),
    (rb"....ftyp|RIFF....(?:AVI|WAVE)", "a video or sound file", _OTHER),
)
_TEXT = (
    (r"version https://git-lfs", "a Git LFS pointer", "Fetch the file itself with 'git lfs pull'."),
    (r'\s*\{\s*"|\s*\[\s*[{\["]', "JSON", _EXPORT),
    (r"\s*<(?:\?xml|!doctype|html)", "an XML file or a web page", _OTHER),
    (r"(?s)(?=(?:.*\n)?nodes:).*?\buses:", "a pipeline file", _OTHER),
)


def refuse_other_sorts(path: Path) -> None:
    """Raise if the file is of a well-known sort that holds no table."""
    if path.is_dir():
        raise InputError(f"{path} is a folder, and not one that Sensor Logger wrote. Name a recording in it.")
    start = read_start(path)
    found = [entry[1:] for entry in _BINARY if re.match(entry[0], start, re.DOTALL)]
    text = start[:4096].decode(detect_encoding(start), errors="replace")
    found += [entry[1:] for entry in _TEXT if re.match(entry[0], text, re.IGNORECASE)]
    if found:
        raise InputError(f"{path} is {found[0][0]}. {found[0][1]}")
