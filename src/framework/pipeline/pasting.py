"""Values and nodes as YAML, for the user to paste into a pipeline."""

import json
import re
from collections.abc import Mapping

_PLAIN = re.compile(r"[-+]?[\w./][\w./^%+ -]*(?<! )")
_PLAIN_ALONE = re.compile(r"[\w/](?:[\w/ .,\[\]^-]|:(?=\S))*(?<! )")  # outside [ ] and { }


def as_yaml(value: object) -> str:
    """A value on one line. It may stand inside [ ] or { }."""
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(as_yaml, value))}]"
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{as_yaml(key)}: {as_yaml(item)}" for key, item in value.items()) + "}"
    if value is None or isinstance(value, bool):
        return json.dumps(value)
    text = str(value)
    if _PLAIN.fullmatch(text) and text.casefold() != "null":
        return text
    return '"' + "".join(map(_escaped, text.replace("${", "$${"))) + '"'


def _escaped(sign: str) -> str:
    if sign.isprintable() or sign < " ":
        return json.dumps(sign, ensure_ascii=False)[1:-1]
    return f"\\U{ord(sign):08x}"


def _alone(value: object) -> str:
    """A value that has the rest of its line, where fewer signs need quotes."""
    is_plain = isinstance(value, str) and _PLAIN_ALONE.fullmatch(value) and value.casefold() != "null"
    return str(value) if is_plain else as_yaml(value)


def node_text(name: str, uses: str, settings: Mapping[str, object]) -> str:
    """A node as it stands under `nodes:`, with a line for each item of a list."""
    lines = [f"  {name}:", f"    uses: {uses}", "    with:"]
    for key, value in settings.items():
        if value and isinstance(value, list | tuple):
            lines += [f"      {key}:", *(f"        - {_alone(item)}" for item in value)]
        else:
            lines.append(f"      {key}: {_alone(value)}")
    return "\n".join(lines)
