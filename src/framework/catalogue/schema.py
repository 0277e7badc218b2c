"""A JSON Schema of the pipeline file, in draft 7, which editors support best.

Editors read `enumDescriptions` and the error messages, which validators ignore. They offer every value of an
`enum`, so a spelling that is accepted but not recommended goes in a pattern.
"""

import json
import os
import re
import types
import typing
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from framework.catalogue import wording
from framework.catalogue.entries import Entry, entry
from framework.errors import InputError
from framework.nodes.settings import TRUTH, Setting, settings_of
from framework.pipeline.loader import VERSION
from framework.pipeline.plugins import registry_for
from framework.streams.units import standard_unit

TITLE = "framework pipeline"
SCHEMA_FILE = "pipeline.schema.json"
SCHEMA_LINK = f"# yaml-language-server: $schema=./{SCHEMA_FILE}\n"

Schema = dict[str, Any]

_NUMBER = r"^\s*[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?\s*"
_PARAM: Schema = {"$ref": "#/definitions/param"}
_STREAM: Schema = {"$ref": "#/definitions/stream"}
_NOTHING: Schema = {"type": "null"}
_SCALAR: Schema = {"type": ["string", "number", "boolean"]}  # the loader reads each of them as text
_NAMES: Schema = {"pattern": r"^[^\s.?/]{1,64}$"}  # wider than the rule: regex dialects differ on letters


def pipeline_schema(*, pipeline: str | os.PathLike[str] | None = None) -> dict[str, Any]:
    """The JSON Schema of a pipeline file, for the nodes that are installed.

    With a `pipeline`, its own nodes are included, which runs the files under its `plugins`.
    """
    summaries, rules, full_names = {}, [], []
    for name, offer in registry_for(pipeline).offers("node").items():
        full_names.append(offer.full_name)
        try:
            node = entry(offer)
        except InputError:
            summaries[name] = "This node failed to load; 'framework plugins' says why."
            continue
        summaries[name] = _about(node)
        names = list(dict.fromkeys([name, offer.full_name]))
        picked = {"properties": {"uses": {"enum": names}}, "required": ["uses"]}
        rules.append({"if": picked, "then": _node(node, settings_of(offer.load()))})
    known = [
        {"enum": list(summaries), "enumDescriptions": list(summaries.values())},
        _spellings(full_names),
        _PARAM,
    ]

    def nodes_using(*names: Schema) -> Schema:
        return {"properties": {"nodes": {"additionalProperties": {"properties": {"uses": {"anyOf": names}}}}}}

    schema = {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "$comment": f"Renew this file with: framework schema --out {SCHEMA_FILE}",
        "title": TITLE,
        "type": "object",
        "required": ["version", "nodes"],
        "additionalProperties": False,
        "properties": _sections(),
        # Files under `plugins` bring nodes that this schema may not know.
        "if": {"required": ["plugins"]},
        "then": nodes_using({"$ref": "#/definitions/uses"}, {"type": "string"}),
        "else": nodes_using({"$ref": "#/definitions/uses"}),
        "definitions": {
            "param": _text(r"\$\{[^{}]+\}", "Write a value of this setting, or a param as ${name}."),
            "stream": _text(r"^[^.]+\..+$|\$\{[^{}]+\}", "Name a stream, as in node.port."),
            "uses": {"anyOf": known},
            "node": {
                "type": "object",
                "required": ["uses"],
                "additionalProperties": False,
                "properties": _node_keys(),
                "allOf": rules or [{}],
            },
        },
    }
    plain: Schema = json.loads(json.dumps(schema))  # so that no part is shared with another or the next call
    return plain


def schema_text(schema: Schema) -> str:
    return json.dumps(schema, indent=1) + "\n"


def _text(pattern: str, remedy: str) -> Schema:
    return {"type": "string", "pattern": pattern, "errorMessage": remedy, "patternErrorMessage": remedy}


def _spellings(words: Iterable[str]) -> Schema:
    escaped = (re.sub(r"[$()*+.?[\\\]^{|}]", r"\\\g<0>", word) for word in words)  # as JavaScript allows
    return {"type": "string", "pattern": f"^({'|'.join(escaped)})$"}


def _table(doc: str, values: Schema) -> Schema:
    return {"description": doc, "type": ["object", "null"], "additionalProperties": values}


def _sections() -> Schema:
    return {
        "version": {
            "description": "The version of the file format.",
            "anyOf": [{"const": int(VERSION)}, _spellings([VERSION, f"{VERSION}.0"])],
        },
        "params": _table("Values to use as ${name}, and to override with --set name=value.", {}),
        "plugins": {
            "description": "Python files with nodes of your own. They are run, by 'check' too.",
            "type": ["array", "string", "null"],
            "items": {"type": "string"},
        },
        "nodes": _table("The nodes, by names of your choice.", {"$ref": "#/definitions/node"})
        | {"type": "object", "propertyNames": _NAMES},
        "fit": _table("The trials to fit on, by name.", _table("The params that this trial sets.", {})),
        "outputs": _table("The streams to keep, as name: node.port.", _STREAM) | {"propertyNames": _NAMES},
    }


def _node_keys() -> Schema:
    return {
        "uses": {"description": "What the node does; 'framework plugins' lists the names.", "type": "string"},
        "with": _table("Its settings.", {}),
        "inputs": _table("The stream for each input, as node.port. A final '?' lets it be absent.", _STREAM),
        "teach": _table("Like 'inputs', but wired only while fitting.", _STREAM),
        "model": {"description": "The file that 'framework fit' writes.", "type": ["string", "null"]},
        "trials": {
            "description": "The trials under 'fit' that this node is fitted on. By default, all.",
            "type": ["array", "string", "number", "null"],
            "items": _SCALAR,
        },
    }


def _about(node: Entry) -> str:
    outputs = ", ".join(
        f"{name} ({port['kind'] or 'as ' + port['like']})" for name, port in node["outputs"].items()
    )
    return "\n\n".join(
        filter(None, [node["doc"], *wording.remarks(node), outputs and f"Outputs: {outputs}."])
    )


def _node(node: Entry, declared: Mapping[str, Setting]) -> Schema:
    settings = {}
    for name, info in node["settings"].items():
        options = [
            *_options(declared[name], declared[name].type),
            _PARAM,
            *[_NOTHING] * (not info["required"]),
        ]
        default = {} if info["default"] is None else {"default": info["default"]}
        rule: Schema = {"anyOf": options}
        if declared[name].type in (float, float | None):
            # An editor words the failure of an `anyOf` itself, and would not ask for the unit.
            rule = {"if": {"anyOf": options[1:]}, "else": options[0]}
        settings[name] = {"description": wording.setting_doc(info), **default, **rule}
    inputs, teachers = (
        {
            name: {"description": f"Takes {' or '.join(port['kinds'])}. {wording.inlet_doc(port)}".strip()}
            for name, port in node[key].items()
        }
        for key in ("inputs", "teach")
    )
    parts: Schema = {
        "with": _only(settings, [name for name, info in node["settings"].items() if info["required"]]),
        "inputs": _only(inputs, [name for name, port in node["inputs"].items() if not port["optional"]]),
        "teach": _only(teachers, []),  # a pipeline that is never fitted needs none
    }
    required = [key for key, part in parts.items() if "required" in part]
    if not node["fittable"]:
        parts |= dict.fromkeys(("teach", "model", "trials"), False)
    return {"properties": parts} | ({"required": required} if required else {})


def _only(properties: Schema, required: list[str]) -> Schema:
    closed = {"properties": properties, "additionalProperties": False}
    return closed | ({"type": "object", "required": required} if required else {})


def _options(info: Setting, wanted: Any) -> list[Schema]:
    """The ways to write a value of this type; it mirrors `Setting.convert`."""
    origin, args = typing.get_origin(wanted), typing.get_args(wanted)

    def inner(part: Any) -> Schema:
        return {"anyOf": [*_options(info, part), _PARAM, *[_NOTHING] * (type(None) in typing.get_args(part))]}

    if origin in (typing.Union, types.UnionType):
        return [option for arg in args if arg is not type(None) for option in _options(info, arg)]
    if origin is typing.Literal:
        choices = [arg if isinstance(arg, str | int) else str(arg) for arg in args]
        others = [_retyped(choice) for choice in choices if _retyped(choice) != choice]
        return [{"enum": choices}, *[{"enum": others}] * bool(others)]
    if origin in (tuple, list) and args:
        with_commas = _text(",", "Write a list, as in [a, b].")
        if len(args) > 1 and args[-1] is not ...:
            count = {"minItems": len(args), "maxItems": len(args)}
            return [{"type": "array", "items": list(map(inner, args)), **count}, with_commas]
        return [{"type": "array", "items": inner(args[0])}, *_options(info, args[0]), with_commas]
    if origin in (dict, Mapping) and args:
        keys = typing.get_args(args[0]) if typing.get_origin(args[0]) is typing.Literal else ()
        values = _only({str(key): inner(args[1]) for key in keys}, [])
        return [{"type": "object"} | (values if keys else {"additionalProperties": inner(args[1])})]
    if wanted is bool:
        return [{"type": "boolean"}, _spellings(TRUTH), {"type": "integer", "minimum": 0, "maximum": 1}]
    if wanted in (int, float):
        return _number(info, wanted)
    return [_SCALAR if wanted in (str, Path) else {}]


def _retyped(choice: str | int) -> str | int:
    """A choice as it may also be parsed: `8` for `"8"`, and the other way round."""
    return str(choice) if isinstance(choice, int) else int(choice) if choice.isdecimal() else choice


def _number(info: Setting, wanted: type) -> list[Schema]:
    if info.unit and standard_unit(info.unit)[0]:
        with_unit = _text(_NUMBER + r"[^\d\s.,]|^0$", f"Write a number with a unit, such as {info.unit}.")
        return [with_unit, {"type": "number", "minimum": 0, "maximum": 0}]
    limits = {"exclusiveMinimum": info.above, "minimum": info.at_least, "maximum": info.at_most}
    plain = {"type": "integer" if wanted is int else "number"}
    known = {key: limit for key, limit in limits.items() if limit is not None and abs(limit) < float("inf")}
    return [plain | ({} if info.unit else known), _text(_NUMBER + r"%?\s*$", "Write a number.")]
