"""A folder name for each run: its file's stem, made distinct on every file system."""

import collections
import itertools
import re
import unicodedata
from collections.abc import Collection, Sequence
from pathlib import PurePath

_PACKED = (".gz", ".bz2", ".xz")
_UNSAFE = re.compile(r'[<>:"/\\|?*\x00-\x1f\x7f\ud800-\udfff]')
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|(com|lpt)\d)(\.|$)", re.IGNORECASE)
_MAX_BYTES = 200


def folded(name: str) -> str:
    """Names with the same folded form are one file on Windows or macOS."""
    return unicodedata.normalize("NFC", name).casefold()


def portable(text: str) -> str:
    """Text as the name of a visible folder that any system can make."""
    name = _UNSAFE.sub("_", text).encode()[-_MAX_BYTES:].decode(errors="ignore").strip(". ") or "run"
    return f"_{name}" if _WINDOWS_DEVICE.match(name) else name


def _stem(path: PurePath) -> str:
    return PurePath(path.stem).stem if path.suffix.lower() in _PACKED else path.stem


def _told_apart(paths: Sequence[PurePath]) -> list[str]:
    """Files of one stem, with the folders in which they differ, and their endings if that is too little."""
    folders = [path.parent.parts[1:] for path in paths]
    shared = set(folders[0]).intersection(*folders)
    names = [
        "-".join([*(part for part in parts if part not in shared), _stem(path)])
        for path, parts in zip(paths, folders, strict=True)
    ]
    files = collections.Counter(name for name, _ in set(zip(names, paths, strict=True)))
    return [
        name + path.name[len(_stem(path)) :].replace(".", "-") if files[name] > 1 else name
        for name, path in zip(names, paths, strict=True)
    ]


def run_names(
    files: Sequence[PurePath | None], earlier: Sequence[str | None], reserved: Collection[str]
) -> list[str]:
    """Names for runs on these absolute paths. One with an `earlier` name keeps it, and so its results."""
    wanted = [f"run-{number}" for number in range(1, len(files) + 1)]
    by_stem: dict[str, dict[int, PurePath]] = {}
    for index, file in enumerate(files):
        if file:
            by_stem.setdefault(folded(portable(_stem(file))), {})[index] = file
    for group in by_stem.values():
        for index, name in zip(group, _told_apart(list(group.values())), strict=True):
            wanted[index] = portable(name)

    taken = set(map(folded, reserved))
    names: dict[int, str] = {}

    def claim(index: int, name: str | None) -> None:
        if name and index not in names and folded(name) not in taken:
            taken.add(folded(name))
            names[index] = name

    for index, kept in enumerate(earlier):
        claim(index, kept and portable(kept))
    for index in sorted(range(len(files)), key=lambda i: not (file := files[i]) or _stem(file) != wanted[i]):
        claim(index, wanted[index])  # a file's own stem goes before a name that was made up
    numbers: dict[str, itertools.count[int]] = collections.defaultdict(lambda: itertools.count(2))
    for index, name in enumerate(wanted):
        while index not in names:
            claim(index, f"{name}-{next(numbers[folded(name)])}")
    return [names[index] for index in range(len(files))]
