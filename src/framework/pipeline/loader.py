"""The structure of a pipeline file."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from framework.errors import PipelineError, Place, Problem, suggest
from framework.nodes.settings import Text
from framework.pipeline.document import Items, Table, Value, place_of, read_document
from framework.pipeline.draft import Draft, NodeDraft
from framework.pipeline.params import Params, Unresolved

VERSION = "1"
_SECTIONS = ("version", "params", "plugins", "nodes", "fit", "outputs")
_NODE_KEYS = ("uses", "with", "inputs", "teach", "model", "trials")


def load_draft(path: Path, overrides: Mapping[str, object]) -> Draft:
    """Read a file as far as it can be read, collecting its mistakes in the draft."""
    draft = Draft(path=path)
    problems, start = draft.problems, Place(str(path), 1, 1)
    root = read_document(path, problems)
    if not isinstance(root, Table):
        what = "the file is empty" if root is None else "this is not a pipeline"
        remedy = "It needs 'version', 'nodes' and 'outputs'; 'framework init' writes an example."
        raise PipelineError([Problem(f"{what}. {remedy}", start)])
    sections = _known_keys(root, _SECTIONS, problems)
    _check_version(sections.get("version"), start, problems)
    declared = _table(sections.get("params"), "params", problems)
    params = Params(declared, overrides, place_of(declared) or start, problems)

    plugins = sections.get("plugins")
    for entry in plugins if isinstance(plugins, Items) else filter(None, [plugins]):
        if isinstance(entry, Text):
            draft.plugins.append((path.parent / entry, entry.place))
        else:
            problems.append(Problem("'plugins' is a list of Python files.", place_of(entry, plugins)))
    for name, body in _table(sections.get("nodes"), "nodes", problems).items():
        draft.nodes[name] = _node(name, body, params, problems)
    draft.params = tuple(declared)
    for name, body in _table(sections.get("fit"), "fit", problems).items():
        draft.trials[name] = {key: params.fill(value) for key, value in _table(body, name, problems).items()}
        for key in draft.trials[name]:
            if key not in declared:
                remedy = suggest(key, declared) if declared else "Declare it under 'params'."
                problems.append(
                    Problem(f"trial '{name}' sets unknown param '{key}'. {remedy}", place_of(key))
                )
    outputs = _table(sections.get("outputs"), "outputs", problems)
    draft.outputs = {name: params.fill(value) for name, value in outputs.items()}
    return draft


def _check_version(version: Value, start: Place, problems: list[Problem]) -> None:
    if isinstance(version, Text) and version.isdecimal() and len(version) < 9 and int(version) > int(VERSION):
        message = f"this file has format version {version}, and this framework reads {VERSION}. Upgrade it."
        raise PipelineError([Problem(message, version.place)])
    if version not in (VERSION, f"{VERSION}.0"):
        message = f"the format version is missing or unknown. Start the file with 'version: {VERSION}'."
        problems.append(Problem(message, place_of(version) or start))


def _table(value: Any, what: str, problems: list[Problem]) -> Table:
    if value is not None and not isinstance(value, Table):
        problems.append(Problem(f"'{what}' must hold 'name: value' pairs.", place_of(value)))
    return value if isinstance(value, Table) else Table()


def _known_keys(table: Table, known: tuple[str, ...], problems: list[Problem]) -> dict[str, Value]:
    """The entries by key, in any case. A misspelt key is reported, then read as meant so checks go on."""
    found: dict[str, Value] = {key: value for key, value in table.items() if key in known}
    for key, value in table.items():
        if key not in known and key.casefold() in known and key.casefold() not in found:
            found[key.casefold()] = value
        elif key not in known:
            remedy = suggest(key, known)
            problems.append(Problem(f"unknown key '{key}'. {remedy}", key.place))
            for meant in known:
                if f"'{meant}'" in remedy:
                    found.setdefault(meant, value)
    return found


def _node(name: Text, body: Value, params: Params, problems: list[Problem]) -> NodeDraft:
    keys = _known_keys(body, _NODE_KEYS, problems) if isinstance(body, Table) else {}
    uses = params.fill(keys.get("uses"))
    if not isinstance(uses, str):
        if uses is not Unresolved:
            message = f"node '{name}' needs 'uses:' and the name of a node; 'framework plugins' lists them."
            problems.append(Problem(message, name.place))
        uses = None
    settings, inputs, teach = (
        {key: params.fill(value) for key, value in _table(keys.get(part), part, problems).items()}
        for part in ("with", "inputs", "teach")
    )
    trials = params.fill(keys.get("trials"))
    listed = trials if isinstance(trials, list) else [] if trials in (None, Unresolved) else [trials]
    if not all(isinstance(trial, str) for trial in listed):
        problems.append(Problem("'trials' is a list of the names under 'fit'.", place_of(trials, name)))
        listed = []
    model = params.fill(keys.get("model"))
    wiring = dict(inputs.items()), dict(teach.items())
    return NodeDraft(name, uses, dict(settings.items()), *wiring, model, tuple(listed))
