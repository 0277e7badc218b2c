"""Writing a plugin package. A template's `{{name}}` is filled only with text that `_node_name` has passed."""

import contextlib
import importlib.metadata
import importlib.util
import os
import re
from pathlib import Path

from framework.catalogue.schema import SCHEMA_FILE, SCHEMA_LINK
from framework.errors import InputError, suggest
from framework.registry import CATEGORIES, Registry
from framework.scaffold import KINDS, PluginKind

MAX_NAME = 32
_TEMPLATES = Path(__file__).with_name("templates")
_FILES = {
    "pyproject.toml": "common/pyproject.toml",
    "README.md": "common/README.md",
    ".gitignore": "common/gitignore",
    "src/{package}/__init__.py": "common/hooks.py",
    "src/{package}/nodes.py": "{kind}/nodes.py",
    "tests/test_{package}.py": "{kind}/test_nodes.py",
    "pipeline.yml": "{kind}/pipeline.yml",
}
_RESERVED = re.compile(r"null|true|false|con|prn|aux|nul|(com|lpt)\d")  # in YAML, and as a Windows folder


def new_plugin(name: str, folder: str | os.PathLike[str] | None = None, *, kind: PluginKind) -> Path:
    """Write a package with a working node of this kind, a pipeline and tests. Returns its folder.

    The node `knee-load` comes in the distribution `framework-knee-load`, which holds the package
    `framework_knee_load`. The folder is `name` by default. No file is overwritten.
    """
    if kind not in KINDS:
        raise InputError(f"'{kind}' is not a kind of plugin. {suggest(str(kind), KINDS)}")
    node = _node_name(name)
    values = {
        "node": node,
        "kind": kind,
        "distribution": f"framework-{node}",
        "package": f"framework_{node.replace('-', '_')}",
        "class": f"{node.title().replace('-', '')}{'' if node.endswith(f'-{kind}') else kind.title()}",
        "framework_version": importlib.metadata.version("sensorfusion-framework").partition("+")[0],
        "first_steps": "\n".join(first_steps(kind)),
        "schema_file": SCHEMA_FILE,
        "schema_link": SCHEMA_LINK.strip(),
    }
    if owner := _owner(node, values["distribution"], values["package"]):
        raise InputError(f"'{name}' is taken: {owner} is installed. Choose another name.")
    files = {
        path.format_map(values): _filled(source.format_map(values), values) for path, source in _FILES.items()
    }
    target = Path(name if folder is None else folder)
    _write(target, files | {f"src/{values['package']}/py.typed": ""})
    return target


def first_steps(kind: PluginKind) -> list[str]:
    """The commands that take a new package to its first results."""
    fit = ["framework fit pipeline.yml"] if kind == "estimator" else []
    return [
        'python -m pip install --editable ".[test]"',
        "python -m pytest",
        f"framework schema --out {SCHEMA_FILE}",
        *fit,
        "framework run pipeline.yml",
    ]


def _node_name(name: str) -> str:
    if len(name) > MAX_NAME or not re.fullmatch(r"[A-Za-z][A-Za-z0-9]*([-_][A-Za-z0-9]+)*", name):
        raise InputError(
            f"'{name[: 2 * MAX_NAME]}' cannot name a plugin. Use up to {MAX_NAME} letters from a to z, "
            "digits and single '-', with a letter first, as in knee-load. A folder goes after the name."
        )
    node = re.sub(r"^framework-(?=[a-z])", "", name.lower().replace("_", "-"))
    if _RESERVED.fullmatch(node):
        raise InputError(f"'{node}' has a meaning of its own in YAML or on Windows. Choose another name.")
    return node


def _owner(node: str, distribution: str, package: str) -> str | None:
    """What the new package would replace, hide or clash with once it is installed."""
    registry = Registry()
    if node in importlib.metadata.entry_points(group="framework").names:
        return f"a plugin '{node}'"
    for category in CATEGORIES:
        for offer in registry.offers(category).values():
            if offer.name == node:
                return f"the {category} '{offer.full_name}'"
    with contextlib.suppress(importlib.metadata.PackageNotFoundError):
        return f"the distribution '{importlib.metadata.distribution(distribution).name}'"
    return f"a module '{package}'" if importlib.util.find_spec(package) else None


def _filled(template: str, values: dict[str, str]) -> str:
    text = (_TEMPLATES / f"{template}.in").read_text(encoding="utf-8")
    return re.sub(r"\{\{(\w+)\}\}", lambda match: values[match[1]], text)


def _write(target: Path, files: dict[str, str]) -> None:
    for file in files:
        if os.path.lexists(target / file):
            raise InputError(f"{target / file} exists already. Name a new folder after the plugin's name.")
    try:
        for file, text in files.items():
            (target / file).parent.mkdir(parents=True, exist_ok=True)
            (target / file).write_text(text, encoding="utf-8", newline="\n")
    except OSError as error:
        raise InputError(f"cannot write to {target}: {error.strerror}. Name another folder.") from error
