"""A node's entry in words, for the terminal, the node reference and an editor's tooltips alike."""

import re
from typing import NamedTuple

from framework.catalogue.entries import Entry
from framework.pipeline.pasting import as_yaml


class Section(NamedTuple):
    title: str
    header: tuple[str, str, str]
    rows: list[tuple[str, str, str]]


def summary(entry: Entry) -> str:
    """The first line of an entry's description."""
    return "(failed to load)" if entry["error"] else str(entry["doc"]).partition("\n")[0]


def remarks(node: Entry) -> list[str]:
    """What sets a node apart in how it runs."""
    said = []
    if node["live"]:
        said.append("It is live: its data arrives in real time.")
    if node["whole_recording"]:
        other = f"; '{node['streaming_counterpart']}' can" if node["streaming_counterpart"] else ""
        said.append(f"It needs the whole recording, so it cannot run live{other}.")
    if node["fittable"]:
        verb = "needs" if node["needs_model"] else "can use"
        said.append(f"It {verb} a 'model' file, which 'framework fit' writes.")
    return said


def sections(node: Entry) -> list[Section]:
    """A node's ports and settings as tables, without the empty ones."""
    inputs, teachers = (
        [(name, ", ".join(port["kinds"]), inlet_doc(port)) for name, port in node[key].items()]
        for key in ("inputs", "teach")
    )
    outputs = [
        (name, port["kind"] or f"as {port['like']}", port["doc"]) for name, port in node["outputs"].items()
    ]
    settings = [(name, _default(info), setting_doc(info)) for name, info in node["settings"].items()]
    tables = [
        Section("Inputs", ("input", "kind", ""), inputs),
        Section("Teach (wired only while fitting)", ("teach", "kind", ""), teachers),
        Section("Outputs", ("output", "kind", ""), outputs),
        Section("Settings", ("setting", "default", ""), settings),
    ]
    return [table for table in tables if table.rows]


def inlet_doc(port: Entry) -> str:
    parts = [
        port["doc"],
        port["channels"] and f"Needs the channels {', '.join(port['channels'])}.",
        any(port["units"]) and f"In {' or '.join(filter(None, port['units']))}.",
        port["optional"] and "Optional.",
    ]
    return " ".join(part for part in parts if part)


def setting_doc(info: Entry) -> str:
    choices = ", ".join(map(as_yaml, info["choices"]))
    shows_unit = info["default"] not in (None, [], {}) and re.search(r"\d", str(info["default"]))
    parts = [
        info["doc"],
        choices and f"{'Choices' if info['only_choices'] else 'Named values'}: {choices}.",
        info["unit"] and not shows_unit and f"With a unit, such as {info['unit']}.",
    ]
    return " ".join(part for part in parts if part)


def _default(info: Entry) -> str:
    return (
        "required" if info["required"] else "unset" if info["default"] is None else as_yaml(info["default"])
    )
