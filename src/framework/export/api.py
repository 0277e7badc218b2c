"""`export_c`: from a pipeline to a header and a source file."""

import os
import re
from pathlib import Path
from typing import Literal

import attrs

from framework.errors import InputError
from framework.export.chain import find_chain
from framework.export.code import MARK, Writer
from framework.export.literals import identifier
from framework.pipeline.api import Pipeline
from framework.replacing import replace_files

# A file of such a name would hide a header of the C library, or be a device on Windows.
_TAKEN = re.compile(
    r"assert|complex|ctype|endian|errno|features|fenv|float|inttypes|limits|locale|math|memory|setjmp|signal"
    r"|std[a-z]+|strings?|tgmath|threads|time|unistd|wchar|con|prn|aux|nul|(com|lpt)\d",
    re.IGNORECASE,
)


@attrs.frozen
class Exported:
    """What `export_c` wrote: the files, the nodes in them, and the rate in Hz at which to call the code."""

    header: Path
    source: Path
    nodes: tuple[str, ...]
    rate: float
    warnings: tuple[str, ...]


def export_c(
    pipeline: Pipeline,
    out: str | os.PathLike[str],
    *,
    node: str | None = None,
    name: str | None = None,
    precision: Literal["double", "single"] = "double",
) -> Exported:
    """Write a node, with all between it and the sources, to `out` as `NAME.h` and `NAME.c` in C99.

    `node` is by default the last fitted one. `name` begins every name in the C, and is by default the
    node's. Only files from an earlier export are replaced.
    """
    if not isinstance(pipeline, Pipeline):
        raise InputError(f"this needs a Pipeline, as from Pipeline.load(path), not {pipeline!r}.")
    if precision not in ("double", "single"):
        raise InputError(f"the precision must be 'double' or 'single', not {precision!r}.")
    if name is not None and (not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,39}", name) or _TAKEN.fullmatch(name)):
        raise InputError(
            f"'{name}' cannot name the C. Use a letter and then up to 39 letters, digits and '_', "
            "and not the name of a standard header."
        )
    chain = find_chain(pipeline._draft, node)
    nodes = tuple(part.vertex.name for part in chain.parts)
    if name is None:
        name = identifier(nodes[-1])
        name = name if name[:1].isalpha() and not _TAKEN.fullmatch(name) else f"node_{name}".rstrip("_")
    writer = Writer(chain, name, precision == "single")
    header, source = Path(out) / f"{name}.h", Path(out) / f"{name}.c"
    _write({header: writer.header(), source: writer.source()})
    return Exported(header, source, nodes, chain.rate, chain.warnings)


def _write(texts: dict[Path, str]) -> None:
    for path in texts:
        if os.path.lexists(path) and not _is_ours(path):
            raise InputError(f"{path} is not from an export, so it stays. Choose another folder or name.")
    try:
        replace_files({path: text.encode() for path, text in texts.items()})
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}. Name another folder.") from error


def _is_ours(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(len(MARK)) == MARK.encode()
