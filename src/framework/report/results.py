"""Opening the result folder of one run."""

import json
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs

from framework.errors import InputError
from framework.report.diagram import node_of
from framework.report.reading import is_timed
from framework.report.saved import SavedOutput, spec_of
from framework.results.claiming import SUMMARY
from framework.results.folder import file_hash
from framework.results.summary import IDENTITY
from framework.streams.blocks import Summary


@attrs.frozen
class Results:
    """`doubts` are what is amiss with the folder's files."""

    folder: Path
    summary: Mapping[str, Any]
    outputs: list[SavedOutput]
    doubts: list[str]


def damaged(path: Path) -> InputError:
    return InputError(f"{path} is damaged, or was not written by framework. Run the pipeline again.")


def open_results(folder: Path) -> Results:
    path = folder / SUMMARY
    try:
        summary = json.loads(path.read_bytes())
        if summary["format"] != IDENTITY["format"]:
            raise damaged(path)
        if summary["version"] > IDENTITY["version"]:
            raise InputError(
                f"{path} has format version {summary['version']}; "
                f"this framework reads {IDENTITY['version']}. Upgrade it."
            )
        if summary["status"] == "running":
            raise InputError(f"the run in {folder} has not finished, or was killed. Run the pipeline again.")
        results = Results(folder, summary, [], [])
        for name in summary["outputs"]:
            _open_output(results, name)
    except InputError:
        raise
    except OSError as error:
        raise InputError(
            f"cannot read {error.filename or path}: {error.strerror}. Check its permissions."
        ) from error
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        raise damaged(path) from error
    return results


def _open_output(results: Results, name: str) -> None:
    summary = results.summary
    entry, pipeline = summary["outputs"][name], summary["provenance"]["pipeline"]
    spec, node = spec_of(entry), node_of(pipeline["outputs"][name])
    content: Path | Summary | None
    if spec.kind.form == "summary":
        values = summary["summaries"][name]
        blank = {c.name: "" if c.type == "text" else math.nan for c in spec.channels}
        content = Summary(
            {key: unknown if values.get(key) is None else values[key] for key, unknown in blank.items()}
        )
    else:
        content = _table(results, name, entry.get("files") or [entry["file"]])
        try:
            spec = attrs.evolve(spec, timed=bool(content and is_timed(content)))
        except ValueError as error:
            results.doubts.append(f"'{name}' is not shown, since its table cannot be read: {error}.")
            return
    if content is not None:
        inputs = frozenset(map(node_of, pipeline["nodes"][node]["inputs"].values()))
        results.outputs.append(SavedOutput(name, spec, node, inputs, content))


def _table(results: Results, name: str, files: list[str]) -> Path | None:
    """Only what lies in the folder itself is read, whatever the summary names."""
    paths = [results.folder / Path(file).name for file in files if file.endswith((".csv", ".parquet"))]
    path = next((path for path in paths if path.is_file()), None)
    if path:
        if file_hash(path) != results.summary["files"].get(path.name):
            results.doubts.append(
                f"{path.name} was edited after the run, so its plots may disagree with the numbers."
            )
    elif paths:
        results.doubts.append(f"{paths[0].name} is missing from the folder, so '{name}' is not shown.")
    else:
        results.doubts.append(
            f"'{name}' is not shown: a report reads CSV or Parquet, and it is in neither. Add --format csv."
        )
    return path
