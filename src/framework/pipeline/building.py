"""Making a node from its name and written settings."""

from pathlib import Path
from typing import Any

from framework.errors import InputError, Problem, explain, suggest
from framework.nodes.base import Node, check_class
from framework.nodes.settings import paths_in, settings_of
from framework.pipeline.document import place_of
from framework.pipeline.draft import NodeDraft
from framework.pipeline.params import Unresolved
from framework.registry import Registry


def node_class(draft: NodeDraft, registry: Registry, problems: list[Problem]) -> type[Node] | None:
    """The class behind `uses`, if it can be had."""
    try:
        if isinstance(draft.uses, str):
            found: type[Node] = registry.find("node", draft.uses)
            return found
        if draft.uses is not None:
            check_class(type(draft.uses))
            return type(draft.uses)
    except InputError as error:
        problems.append(Problem(str(error), place_of(draft.uses, draft.name)))
    return None


def build_node(draft: NodeDraft, cls: type[Node], problems: list[Problem]) -> Node | None:
    """The node, or `None` with every wrong setting reported."""
    declared = settings_of(cls)
    ready = draft.uses if isinstance(draft.uses, Node) else None
    given = {name: getattr(ready, name) for name in declared} if ready else draft.settings
    values: dict[str, Any] = {}
    found: list[Problem] = []
    for name, value in given.items():
        if name not in declared:
            message = f"node '{draft.name}' has no setting '{name}'. {suggest(name, declared)}"
            found.append(Problem(message, place_of(name)))
        elif value is not None and value is not Unresolved:  # an empty value leaves the default
            try:
                values[str(name)] = value if ready else declared[name].convert(value)
                for path in paths_in(values[name]) if declared[name].must_exist else ():
                    require_file(path)
            except InputError as error:
                message = f"setting '{name}' of node '{draft.name}': {error}"
                found.append(Problem(message, place_of(value, name)))
    for name, info in declared.items():
        if info.required and given.get(name) is None and not any(f"'{name}'?" in p.message for p in found):
            message = f"node '{draft.name}' needs a value for '{name}' under 'with'. {info.doc}"
            found.append(Problem(message, place_of(*(key for key in given if key == name), draft.name)))
    problems += found
    if found or any(value is Unresolved for value in given.values()):
        return None
    try:
        return ready or cls(**values)
    except Exception as error:
        problems.append(blame(draft, error))
        return None


def require_file(path: Path) -> None:
    """Refuse a path that is not there, naming a neighbour that was perhaps meant."""
    remedy = "Check the path."
    try:
        if path.exists():
            return
        near = suggest(path.name, (other.name for other in path.parent.iterdir()))
        remedy = near if near.endswith("?") else remedy
    except OSError:
        pass
    if "\\" in path.as_posix():
        remedy = "Write '/' between folders: only Windows takes '\\'."
    raise InputError(f"{path} does not exist. {remedy}")


def blame(draft: NodeDraft, error: Exception) -> Problem:
    """A node's own complaint, placed at the setting or input that it names."""
    culprits = []
    if isinstance(error, InputError):
        culprits = [
            draft.settings.get(error.setting or ""),
            (draft.teach | draft.inputs).get(error.port or ""),
        ]
    return Problem(f"node '{draft.name}': {explain(error)}", place_of(*culprits, draft.name))
