"""A checked pipeline as a Mermaid flowchart."""

import re

from framework.pipeline.draft import Draft
from framework.runtime.graph import Graph


def mermaid(draft: Draft, graph: Graph) -> str:
    """Every node and output. What takes no part in a run, such as a teacher, is dashed."""
    ids = {name: f"n{index}" for index, name in enumerate(draft.nodes)}  # a name may be a Mermaid keyword
    lines = []
    for name, node in draft.nodes.items():
        label = _text(name) + ("" if node.uses == name else f"<br>{_text(str(node.uses))}")
        lines.append(f'{ids[name]}["{label}"]{"" if name in graph.vertices else ":::idle"}')
    for name, node in draft.nodes.items():
        flowing = graph.vertices[name].inputs if name in graph.vertices else {}
        for prefix, wires in (("", node.inputs), ("teach: ", node.teach)):
            for inlet, stream in wires.items():
                source, _, port = str(stream).removesuffix("?").partition(".")
                if source in ids:  # the wires of a node that only teaches are not checked until it is needed
                    label = _text(port) + ("" if port == inlet else f" to {_text(inlet)}")
                    arrow = "-->" if inlet in flowing else "-.->"
                    lines.append(f'{ids[source]} {arrow}|"{prefix}{label}"| {ids[name]}')
    for index, (name, (source, port)) in enumerate(graph.outputs.items()):
        lines.append(f'{ids[source]} -->|"{_text(port)}"| o{index}(["{_text(name)}"])')
    if len(graph.vertices) < len(ids):
        lines.append("classDef idle stroke-dasharray: 4 4")
    return "\n    ".join(["flowchart LR", *lines])


def _text(name: str) -> str:
    """A name with every sign that Mermaid, Markdown or HTML could act on written as an entity."""
    return re.sub(r"[^A-Za-z0-9_-]|(?<![A-Za-z0-9])_|_(?![A-Za-z0-9])", lambda m: f"#{ord(m[0])};", name)
