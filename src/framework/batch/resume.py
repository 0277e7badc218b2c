"""Knowing whether a run's results still stand.

A complete run leaves a stamp: a hash of all that went in, and one of its summary, which in turn holds
those of its tables. Contents are compared, never dates.
"""

import contextlib
import hashlib
import json
from pathlib import Path

from framework.nodes.settings import paths_in, settings_of, written_settings
from framework.results.claiming import SUMMARY
from framework.results.folder import file_hash
from framework.runtime.graph import Graph
from framework.runtime.run import package_versions

STAMP = ".resume.json"
_FORMAT, _VERSION = "framework-batch-stamp", 1


def _hash(path: Path) -> str:
    if path.is_dir():  # a recording that is a folder of files
        files = sorted(file for file in path.rglob("*") if file.is_file())
        return ascii([(file.relative_to(path).as_posix(), _hash(file)) for file in files])
    return file_hash(path) if path.is_file() else ""  # reading a pipe would use it up


def fingerprint(graph: Graph, formats: tuple[str, ...]) -> str:
    """All that the results depend on. Comments, unused params and the place of a file are no part of it."""
    nodes = {}
    for name, vertex in graph.vertices.items():
        settings = settings_of(vertex.node.__class__)
        is_sink = not vertex.context.outputs  # a file that need not exist is then one that it writes
        read = [key for key, setting in settings.items() if setting.must_exist or not is_sink]
        nodes[name] = [
            vertex.uses,
            written_settings(vertex.node, lambda path: path.name),
            [_hash(path) for key in read for path in paths_in(getattr(vertex.node, key))],
            vertex.inputs,
            repr(vertex.context.outputs),  # with whatever a node looked up by name, such as a layout
            vertex.provenance.get("model", {}).get("sha256"),
        ]
    packages = list(package_versions().values())
    content = [nodes, list(graph.outputs.items()), graph.registry.versions, packages, formats]
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def is_current(folder: Path, inputs: str) -> bool:
    """Whether the folder holds, whole and unchanged, the results of a run with this fingerprint."""
    try:
        if json.loads((folder / STAMP).read_bytes()) != _stamp(folder, inputs):
            return False
        files = json.loads((folder / SUMMARY).read_bytes())["files"]
        return all(_hash(folder / name) == digest for name, digest in files.items() if digest)
    except (OSError, ValueError, RecursionError):
        return False


def leave_stamp(folder: Path, inputs: str) -> None:
    """Mark the results as complete. Where that cannot be done, the run is merely made again next time."""
    path = folder / STAMP
    with contextlib.suppress(OSError):
        if path.is_file() and (not (old := path.read_bytes()) or _FORMAT.encode() in old[:99]):
            path.unlink()
        with path.open("x", encoding="utf-8") as file:
            json.dump(_stamp(folder, inputs), file)


def _stamp(folder: Path, inputs: str) -> dict[str, object]:
    return {"format": _FORMAT, "version": _VERSION, "inputs": inputs, "summary": _hash(folder / SUMMARY)}
