"""The report of one run."""

import functools
import json
import math
import re
from collections.abc import Mapping
from typing import Any
from urllib.parse import quote

from framework.registry import Registry
from framework.report import diagram, generic, words
from framework.report.builder import Contents
from framework.report.markup import Content, Markup, joined, table, tag
from framework.report.page import Page, notices, side_name
from framework.report.results import Results
from framework.report.saved import SavedOutput
from framework.streams.spec import Channel

_MOST_WARNINGS = 8  # before the rest are folded away
_FAULTS = {
    "incomplete": "samples lack some channels",
    "bad_frames": "damaged frames",
    "overflow": "samples dropped by a full queue",
    "late": "samples came too late",
    "reconnects": "reconnections",
    "restarts": "restarts of its clock",
}


def gather(results: Results, registry: Registry) -> Contents:
    """The plugins' sections, and a generic one for each output that they leave, in the outputs' order."""
    contents = Contents(results.outputs, failures=list(registry.failures))
    for name, offer in registry.offers("section").items():
        contents.attempt(f"The section '{name}'", lambda report, offer=offer: offer.load()(report))  # type: ignore[misc]
    shown = {name for section in contents.sections for name in section.shows}
    for output in results.outputs:
        if output.name not in shown:
            contents.attempt(f"The output '{output.name}'", functools.partial(generic.draw, output))
    place = {output.name: i for i, output in enumerate(results.outputs)}
    contents.sections.sort(key=lambda s: min((place[name] for name in s.shows), default=len(place)))
    return contents


def when(started: str) -> str:
    return f"{started[:10]} at {started[11:16]} UTC"


def compose(results: Results, contents: Contents) -> Page:
    summary = results.summary
    provenance = summary["provenance"]
    sources = [node for name, node in provenance["pipeline"]["nodes"].items() if name in summary["loss"]]
    origins = dict.fromkeys(_file_name(node["with"].get("path")) or node["uses"] for node in sources)
    facts = [f"{words.duration(summary['duration'])} of data", f"analysed on {when(provenance['started'])}"]
    page = Page(f"Report on {', '.join(origins) or results.folder.resolve().name}", facts)
    page.add("Data quality", _quality(results, contents))
    page.add_headlines("Key numbers", contents.sections)
    for section in contents.sections:
        if section.content:
            page.add(section.title, page.content(section.content))
    if summaries := [output for output in results.outputs if output.spec.kind.form == "summary"]:
        page.add("All numbers", map(_numbers, summaries))
    nodes = provenance["pipeline"]["nodes"]
    if models := [_model(name, node["fit"]) for name, node in nodes.items() if "fit" in node]:
        page.add("How the models were fitted", models)
    page.add(
        "How it was computed",
        tag("p", "Data flows down from the shaded sources. An arrow in a box names the results kept."),
        tag("div.graphs", diagram.drawings(provenance["pipeline"])),
        _provenance(summary),
    )
    return page


def _file_name(path: object) -> str | None:
    return re.split(r"[/\\]", path.rstrip("/\\"))[-1] if isinstance(path, str) else None


def _quality(results: Results, contents: Contents) -> Markup:
    summary, errors = results.summary, []
    length = words.duration(summary["duration"])
    if summary["status"] == "partial":
        errors.append(f"The run failed, so these results cover only the first {length}. {summary['error']}")
    warnings = [*contents.warnings, *summary["warnings"], *results.doubts, *contents.failures]
    if summary["status"] == "stopped":
        warnings.insert(0, f"The run was stopped by hand after {length}, and the results end there.")
    first, rest = warnings[:_MOST_WARNINGS], warnings[_MOST_WARNINGS:]
    more = tag("details", tag("summary", words.counted(len(rest), "more warning")), notices([], rest))
    losses = [(name, port, own) for name, ports in summary["loss"].items() for port, own in ports.items()]
    faulty = any(loss.get(key) for _, _, loss in losses for key in ("missing", "gaps", *_FAULTS))
    cells = [_loss(*entry) for entry in losses]
    width = 4 + any(row[-1] for row in cells)
    rows = table(("Signal", "Samples", "Lost", "Gaps", "Also")[:width], (row[:width] for row in cells))
    verdict = "No samples were lost." if losses and not faulty else ""
    if not (errors or warnings):
        verdict = f"The run finished without warnings. {verdict}"
    return joined(
        notices(errors, first),
        more if rest else None,
        tag("p.notice.good", verdict) if verdict else None,
        rows if faulty else None,
    )


def _loss(source: str, port: str, loss: Mapping[str, Any]) -> list[str]:
    share = 100 * loss["missing"] / max(1, loss["missing"] + loss["samples"])
    return [
        f"{source}.{port}",
        words.number(loss["samples"]),
        f"{words.number(loss['missing'])} ({words.number(share)} %)" if loss["missing"] else "0",
        f"{loss['gaps']}, the first at {loss['first_gap']:.1f} s" if loss["gaps"] else "0",
        ", ".join(f"{text}: {loss[key]}" for key, text in _FAULTS.items() if loss.get(key)),
    ]


def measure(name: str, channels: Mapping[str | None, Channel]) -> Markup:
    """The first cell of a row of numbers: what they are."""
    unit = words.unit(next(iter(channels.values())).unit)
    return joined(
        tag("b", words.label(name)), unit and f" ({unit})", tag("small", words.shared_doc(channels.values()))
    )


def _numbers(output: SavedOutput) -> Markup:
    values, groups = output.read(), words.paired(output.spec.channels)
    sides = [side for side in words.SIDES if any(side in group for _, group in groups)]
    rows = []
    for name, group in groups:
        text = {side: words.value_of(channel, values[channel.name]) for side, channel in group.items()}
        cells: list[Content] = [tag("td", text.get(side)) for side in sides]
        if None in group:
            cells = [
                tag("td.words" if group[None].type == "text" else "td", text[None], colspan=len(sides) or 1)
            ]
        rows.append(tag("tr", tag("td", measure(name or output.name, group)), cells))
    head = tag(
        "tr", tag("th", words.label(output.name)), [tag("th", side_name(s)) for s in sides] or tag("th")
    )
    return tag("table.numbers", tag("thead", head), tag("tbody", rows))


def _model(name: str, fit: Mapping[str, Any]) -> Markup:
    files = fit["recordings"]
    read = ", ".join(files[:4]) + f" and {len(files) - 4} more" * (len(files) > 4)
    rows = [
        (label, value if isinstance(value, str) else words.number(math.nan if value is None else value))
        for label, value in fit["scores"].items()
    ]
    return tag(
        "details",
        tag("summary", f"{name}: fitted on {read}" if read else name),
        [tag("p", f"Warning: {warning}") for warning in fit["warnings"]],
        table((f"Scored on {fit['scored_on']}" if fit["scored_on"] else "Score", ""), rows, "long"),
    )


def _written(value: object) -> str:
    text = value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
    return text if len(text) <= 400 else f"{text[:400]}…"


def _provenance(summary: Mapping[str, Any]) -> Markup:
    provenance, steps = summary["provenance"], []
    for name, node in provenance["pipeline"]["nodes"].items():
        settings = {key: value for key, value in node["with"].items() if value not in (None, [], {})}
        for key in node.keys() - {"uses", "with", "inputs", "fit"}:
            own = node[key] if isinstance(node[key], dict) else {"": node[key]}
            settings |= {f"{key} {part}".strip(): value for part, value in own.items()}
        written = "; ".join(f"{key}: {_written(value)}" for key, value in settings.items())
        steps.append((joined(tag("b", name), tag("small", node["uses"])), written))
    tables = [
        (
            tag("a", entry["file"], href=f"./{quote(entry['file'], safe='')}"),
            words.number(entry["rows"]),
            tag("code", summary["files"].get(entry["file"], "")[:16]),
        )
        for entry in summary["outputs"].values()
        if entry["file"]
    ]
    versions = [
        *provenance["versions"].items(),
        *((f"plugin {n}", v) for n, v in provenance["plugins"].items()),
    ]
    return tag(
        "details",
        tag("summary", "Settings, files and versions"),
        table(("Step", "Settings"), steps, "long"),
        table(("Table", "Rows", "SHA-256 begins"), tables) if tables else None,
        table(("Software", "Version"), versions, "long"),
    )
