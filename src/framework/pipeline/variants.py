"""One pipeline under many sets of params, from globs or from a manifest."""

import glob
import os
import re
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path

import attrs

from framework.errors import InputError, Place
from framework.nodes.settings import Text
from framework.sheets import parse_sheet


@attrs.frozen
class Variant:
    """Values for params, what else its manifest row holds, and a few words to name it by.

    `extras` goes by lower-case names, to look up. `as_written` has the same cells under their headings.
    """

    params: Mapping[str, object]
    extras: Mapping[str, str] = attrs.field(factory=dict)
    label: str = ""
    as_written: Mapping[str, str] = attrs.field(factory=dict)


def matches(pattern: str) -> list[Text] | None:
    """The paths that a glob stands for, in order; `None` if it is no glob. `**` crosses folders."""
    folder: Path = getattr(pattern, "folder", None) or Path()
    text = os.path.expanduser(pattern)  # noqa: PTH111 (Path's own raises on a name like ~x.csv)
    if not any(sign in text for sign in "*?[") or os.path.lexists(folder / text):
        return None
    parts = Path(text).parts
    # A folder that exists is meant as it is written, even with brackets in its name.
    fixed = max(n for n in range(len(parts)) if not n or os.path.lexists(folder.joinpath(*parts[:n])))
    head, tail = Path(*parts[:fixed]), str(Path(*parts[fixed:]))
    found = sorted(glob.glob(tail, root_dir=folder / head, recursive=True))  # noqa: PTH207
    if not found:
        raise InputError(f"no file matches {folder / text}. Check the folder and the pattern.")
    return [Text.at(str(head / name), getattr(pattern, "place", None), folder) for name in found]


def paired(files: Mapping[str, Sequence[Text]]) -> list[dict[str, Text]]:
    """The first file of each param, then the second of each, and so on."""
    if len(set(map(len, files.values()))) > 1:
        counts = " and ".join(f"'{name}' {len(found)}" for name, found in files.items())
        raise InputError(f"globs are paired in order, but match different numbers of files: {counts}.")
    return [dict(zip(files, row, strict=True)) for row in zip(*files.values(), strict=True)]


def expand_globs(params: Mapping[str, object]) -> list[Variant]:
    """A variant for each file that a glob matches. Several globs are paired in order."""
    globs = {
        name: found for name, value in params.items() if isinstance(value, str) and (found := matches(value))
    }
    rows = paired(globs)
    if not rows:
        return [Variant(params)]
    return [Variant({**params, **row}, label=Path(next(iter(row.values()))).name) for row in rows]


def _portable(cell: str, folder: Path) -> str:
    """A path that was written on Windows, with `/` if only that finds its file or its glob's folder."""
    if "\\" not in cell or os.path.lexists(folder / cell):
        return cell
    text = cell.replace("\\", "/")
    fixed = re.sub(r"/[^/]*[*?].*", "", text)
    return text if os.path.lexists(folder / fixed) else cell


def read_manifest(path: Path, params: Collection[str]) -> list[Variant]:
    """A variant for each row. An empty cell leaves the param as it is; paths start from the manifest."""
    if not params:
        raise InputError("a manifest sets params, but this pipeline declares none under 'params'.")
    sheet, headings = parse_sheet(path, params, free_text=True)
    declared = {name.casefold(): name for name in params}
    variants = []
    for row, line in enumerate(sheet.lines):
        values, extras, as_written = {}, {}, {}
        for column, cells in sheet.columns.items():
            unit, cell = sheet.units[column], cells[row]
            if column not in declared:
                extras[f"{column} [{unit}]" if unit else column] = cell
                heading = headings[column]
                as_written[heading if unit in heading else f"{heading} [{unit}]"] = cell
            elif cell:
                text = f"{cell.replace(',', '.')} {unit}" if unit else _portable(cell, path.parent)
                values[declared[column]] = Text.at(text, Place(str(path), line, 1), path.parent)
        variants.append(Variant(values, extras, f"{path.name}:{line}", as_written))
    return variants
