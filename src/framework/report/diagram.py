"""A pipeline's graph: a plain description, and a drawing of it in SVG."""

import itertools
import statistics
from collections.abc import Mapping
from typing import Any, NamedTuple

from framework.report.markup import Markup, tag

_WIDTH, _HEIGHT, _ACROSS, _DOWN, _LANE = 148, 58, 12, 34, 6  # pixels
_LETTERS = 22


class Box(NamedTuple):
    uses: str
    outputs: tuple[str, ...]  # the names under which its streams are kept


class Wire(NamedTuple):
    source: str
    port: str
    target: str
    input: str


def describe(pipeline: Mapping[str, Any]) -> tuple[dict[str, Box], list[Wire]]:
    """The nodes, each after those that feed it, and the wires, from the `pipeline` of a run's provenance."""
    boxes, wires = {}, []
    for name, node in pipeline["nodes"].items():
        kept = [output for output, address in pipeline["outputs"].items() if node_of(address) == name]
        boxes[name] = Box(node["uses"], tuple(kept))
        wires += [Wire(node_of(a), a.partition(".")[2], name, port) for port, a in node["inputs"].items()]
    return boxes, wires


def node_of(address: str) -> str:
    return address.partition(".")[0]


def drawings(pipeline: Mapping[str, Any]) -> list[Markup]:
    """One for each part of the graph that is not wired to the rest. Data flows downwards."""
    boxes, wires = describe(pipeline)
    part = {name: {name} for name in boxes}
    for wire in wires:
        merged = part[wire.source] | part[wire.target]
        part |= dict.fromkeys(merged, merged)
    return [
        _drawing({n: box for n, box in boxes.items() if n in names}, [w for w in wires if w.source in names])
        for names in dict.fromkeys(map(frozenset, part.values()))
    ]


Slot = tuple[str, int]  # a node and a row: in its own row the box, and below it a lane for its long wires


def _drawing(boxes: Mapping[str, Box], wires: list[Wire]) -> Markup:
    depth: dict[str, int] = {}
    for name in boxes:
        depth[name] = max((depth[w.source] + 1 for w in wires if w.target == name), default=0)
    links: dict[tuple[Slot, Slot], None] = {}
    for source, _, target, _ in wires:
        route = [*((source, row) for row in range(depth[source], depth[target])), (target, depth[target])]
        links |= dict.fromkeys(itertools.pairwise(route))
    x, width = _places(depth, list(links))

    def top(slot: Slot) -> int:
        return 1 + slot[1] * (_HEIGHT + _DOWN)

    shapes = []
    for upper, lower in links:
        start, end, is_box = top(upper) + _HEIGHT, top(lower), depth[lower[0]] == lower[1]
        entry = x[lower] + (max(-50, min(50, (x[upper] - x[lower]) / 4)) if is_box else 0)
        curve = f"M{x[upper]:.0f} {start}v4C{x[upper]:.0f} {start + 18} {entry:.0f} {end - 22} "
        curve += f"{entry:.0f} {end - 5}"
        shapes.append(tag("path.wire", d=f"{curve}v{5 if is_box else 5 + _HEIGHT}"))
        if is_box:
            shapes.append(tag("path.tip", d=f"M{entry:.0f} {end}l-4 -7h8z"))
    for name, box in boxes.items():
        slot, kept = (name, depth[name]), ", ".join(box.outputs)
        fed = [f"{w.input} from {w.source}.{w.port}" for w in wires if w.target == name]
        lines = {"name": name, "uses": box.uses} | ({"kept": f"→ {kept}"} if kept else {})
        texts = [
            tag(f"text.{style}", _short(text), y=f"{_HEIGHT / 2 + 12 + 16 * i - 8 * len(lines):.0f}")
            for i, (style, text) in enumerate(lines.items())
        ]
        shapes.append(
            tag(
                "g" if fed else "g.source",
                tag(
                    "title", "\n".join([f"{name}: {box.uses}", *fed, *([f"outputs: {kept}"] if kept else [])])
                ),
                tag("rect", x=-_WIDTH // 2, width=_WIDTH, height=_HEIGHT, rx=6),
                texts,
                transform=f"translate({x[slot]:.0f} {top(slot)})",
            )
        )
    height = (max(depth.values()) + 1) * (_HEIGHT + _DOWN) - _DOWN + 2
    about = f"The steps {', '.join(boxes)}"
    return tag(
        "svg.graph", shapes, viewBox=f"0 0 {width} {height}", width=width, role="img", aria_label=about
    )


def _places(depth: Mapping[str, int], links: list[tuple[Slot, Slot]]) -> tuple[dict[Slot, float], int]:
    """The middle of each slot, and the whole width. Slots are ordered by the places of those above them."""
    above: dict[Slot, list[Slot]] = {slot: [] for slot in depth.items()}
    for upper, lower in links:
        above.setdefault(lower, []).append(upper)
    x: dict[Slot, float] = {}
    widest = 0
    for row in range(max(depth.values()) + 1):
        slots = [slot for slot in above if slot[1] == row]
        slots.sort(key=lambda slot: statistics.fmean([x[upper] for upper in above[slot]] or [0]))
        widths = [(_WIDTH if depth[name] == row else _LANE) + _ACROSS for name, _ in slots]
        for slot, width, end in zip(slots, widths, itertools.accumulate(widths), strict=True):
            x[slot] = end - width / 2 - sum(widths) / 2
        widest = max(widest, sum(widths))
    return {slot: place + widest / 2 for slot, place in x.items()}, widest


def _short(text: str) -> str:
    return text if len(text) <= _LETTERS else text[: _LETTERS - 1] + "…"
