"""The manual's node reference. `python -m framework.catalogue.reference docs/nodes.md` writes it."""

import re
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path

from framework.catalogue import wording
from framework.catalogue.entries import Entry, list_plugins
from framework.errors import InputError

COMMAND = "python -m framework.catalogue.reference docs/nodes.md"
_DISTRIBUTION = "sensorfusion-framework"
_INTRODUCTION = f"""\
# Node reference

<!-- Generated from the nodes' docstrings and declarations by: {COMMAND} -->

The built-in nodes of a [pipeline](pipelines.md). `framework plugins NODE` prints the same for any installed
node. A default is written as it would stand under `with`."""


def reference() -> str:
    """The page for the built-in nodes, whatever else is installed."""
    found = list_plugins()
    own = [name for name, version in found["plugins"].items() if version.split()[0] == _DISTRIBUTION]
    nodes = {key.rpartition("/")[2]: node for key, node in found["nodes"].items() if node["plugin"] in own}
    if errors := [node["error"] for node in nodes.values() if node["error"]]:
        raise InputError(errors[0])
    index = [
        (f"[`{name}`](#{name})", node["plugin"], _escaped(wording.summary(node)))
        for name, node in nodes.items()
    ]
    parts = [_INTRODUCTION, _table(("Node", "Plugin", "Does"), index)]
    for name, node in nodes.items():
        parts += _section(name, node)
    return "\n\n".join(parts) + "\n"


def _section(name: str, node: Entry) -> list[str]:
    parts = [f"## {name}", *map(_escaped, [node["doc"], *wording.remarks(node)])]
    for _, (first, second, _), rows in wording.sections(node):
        cells = [
            (f"`{key}`", f"`{value}`" if _is_value(first, value) else value, _escaped(doc))
            for key, value, doc in rows
        ]
        parts.append(_table((first.capitalize(), second.capitalize(), "Meaning"), cells))
    return parts


def _is_value(subject: str, text: str) -> bool:
    return subject == "setting" and text not in ("required", "unset")


def _escaped(text: str) -> str:
    """Plain text as Markdown. Code spans stay as they are."""
    return re.sub(r"(`[^`]*`)|[\\*<]|(?<=\])\(|\b_|_\b", lambda match: match[1] or f"\\{match[0]}", text)


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [
        " | ".join(" ".join(cell.split()).replace("|", r"\|") for cell in row) for row in (header, *rows)
    ]
    return "\n".join([f"| {lines[0]} |", "|---" * len(header) + "|", *(f"| {line} |" for line in lines[1:])])


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(f"Name the page to write, as in: {COMMAND}")
    Path(sys.argv[1]).write_text(reference(), encoding="utf-8", newline="\n")
