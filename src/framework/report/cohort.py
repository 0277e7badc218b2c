"""The report of a batch: each run's key numbers side by side, with a link to its own report."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any
from urllib.parse import quote

import attrs
import numpy as np

from framework.report import diagram, words
from framework.report.builder import Headline, Plot, Section
from framework.report.markup import Content, Markup, joined, table, tag
from framework.report.page import Page, notices, side_name
from framework.report.single import measure, when
from framework.results.report_file import REPORT
from framework.streams.spec import Channel

_MOST_GROUPS = 6
_MOST_GROUPINGS = 4
_MOST_MESSAGES = 10
_COLUMNS = 4  # of key numbers in the list of runs

Key = tuple[str, str, str]  # a headline's section, label and unit


@attrs.define
class Member:
    """One run. Only a complete one has numbers."""

    entry: Mapping[str, Any]  # from `batch.json`
    has_report: bool = False
    problem: str | None = None
    warnings: list[str] = attrs.field(factory=list)
    headlines: dict[Key, Headline] = attrs.field(factory=dict)
    values: dict[tuple[str, Channel], float | str] = attrs.field(factory=dict)  # by output and field

    @property
    def link(self) -> Content:
        name: str = self.entry["name"]
        return tag("a", name, href=f"./{quote(name, safe='')}/{REPORT}") if self.has_report else name

    @property
    def labels(self) -> dict[str, str]:
        return {**self.entry["extras"], **self.entry["params"]}

    def number(self, key: Key, side: str | None) -> float:
        value = self.headlines[key].values.get(side, math.nan) if key in self.headlines else math.nan
        return math.nan if isinstance(value, str) else value


def compose(name: str, index: Mapping[str, Any], members: Sequence[Member], pipeline: Any) -> Page:
    seconds = sum(member.entry["duration"] or 0 for member in members)
    facts = [words.counted(len(members), "recording"), f"{words.duration(seconds)} of data"]
    page = Page(f"Cohort report: {name}", [*facts, f"analysed on {when(index['started'])}"])
    page.add("Data quality", _quality(index, members))
    measures = _measures(members)
    sections = {title: Section(title, ()) for title, _, _ in measures}
    for key, headline in measures.items():
        medians = {side: _quantiles(m.number(key, side) for m in members)[2] for side in headline.values}
        sections[key[0]].headlines.append(attrs.evolve(headline, values=medians))
    page.add_headlines("Key numbers", list(sections.values()), "Each is the median of the complete runs.")
    groupings = _groupings(members)
    if measures:
        first, others = next(iter(groupings), None), groupings[1:]
        plots = {
            by: page.content(_plot(members, *item, by) for item in measures.items())
            for by in (first, *others)
        }
        page.add(
            f"By {first.replace('_', ' ')}" if first else "Spread",
            tag("p", "A dot is a run. The box holds the middle half of them, and its line is the median."),
            plots[first],
            (tag("details", tag("summary", f"By {by}".replace("_", " ")), plots[by]) for by in others),
        )
    page.add("Runs", _runs(members, dict(list(measures.items())[:_COLUMNS]), groupings))
    if numbers := _numbers(members):
        page.add("All numbers", numbers)
    page.add(
        "How it was computed",
        tag(
            "p",
            f"With {index['pipeline']}. Each run's report has its settings. ",
            "Every number is in ",
            tag("a", "summary.csv", href="summary.csv"),
            ".",
        ),
        table(("Set for every run", "Value"), index["params"].items(), "long") if index["params"] else None,
        tag("div.graphs", diagram.drawings(pipeline)) if pipeline else None,
    )
    return page


def _quantiles(values: Iterable[float]) -> list[float]:
    known = [value for value in values if math.isfinite(value)]
    return list(np.quantile(known, (0, 0.25, 0.5, 0.75, 1))) if known else [math.nan] * 5


def _measures(members: Sequence[Member]) -> dict[Key, Headline]:
    """The headlines that are numbers, each with every side that a run has."""
    found: dict[Key, Headline] = {}
    for member in members:
        for key, headline in member.headlines.items():
            if known := {side: 0.0 for side in headline.values if math.isfinite(member.number(key, side))}:
                earlier = found.get(key, attrs.evolve(headline, values={}))
                sides = sorted({*earlier.values, *known}, key=str)
                found[key] = attrs.evolve(earlier, values=dict.fromkeys(sides, 0.0))
    return found


def _messages(members: Iterable[tuple[Member, str]]) -> list[Content]:
    """Each message once, after the runs that it is about."""
    about: dict[str, list[Member]] = {}
    for member, text in members:
        about.setdefault(text, []).append(member)
    lines: list[Content] = [
        joined("run ", own[0].link, f" and {len(own) - 1} more" * (len(own) > 1), f": {text}")
        for text, own in sorted(about.items(), key=lambda item: -len(item[1]))[:_MOST_MESSAGES]
    ]
    return lines + [f"{len(about) - _MOST_MESSAGES} more are in the runs' reports and in summary.csv."] * (
        len(about) > _MOST_MESSAGES
    )


def _quality(index: Mapping[str, Any], members: Sequence[Member]) -> Markup:
    complete = sum(member.entry["status"] == "complete" for member in members)
    errors = _messages((m, text) for m in members for text in (m.entry["error"], m.problem) if text)
    warnings = [*index["warnings"], *_messages((m, text) for m in members for text in m.warnings)]
    if complete < len(members):
        rest = "The batch was stopped early. " * (index["status"] == "stopped")
        errors.insert(0, f"{rest}{complete} of {len(members)} runs are complete, and only they count below.")
    good = f"Every run is complete{'' if warnings else ', and none gave a warning'}."
    return joined(notices(errors, warnings), None if errors else tag("p.notice.good", good))


def _groupings(members: Sequence[Member]) -> list[str]:
    """The manifest's columns that sort the runs into a few groups."""
    names = dict.fromkeys(name for member in members for name in member.labels)
    counts = {name: len({member.labels.get(name, "") for member in members}) for name in names}
    return [n for n, count in counts.items() if 1 < count <= min(_MOST_GROUPS, len(members) - 1)][
        :_MOST_GROUPINGS
    ]


def _plot(members: Sequence[Member], key: Key, headline: Headline, by: str | None) -> Plot:
    groups = [(member.labels.get(by) or "not given") if by else "All runs" for member in members]
    data = [
        {
            "type": "box",
            "x": groups,
            "y": [member.number(key, side) for member in members],
            "text": [member.entry["name"] for member in members],
            "name": words.label(side or ""),
            "boxpoints": "all",
            "pointpos": 0,
            "jitter": 0.6,
            "hoveron": "points",
            "hoverinfo": "text+y",
            "marker": {"color": words.colour(side), "size": 5, "opacity": 0.7},
            "line": {"width": 1.2},
            "fillcolor": f"{words.colour(side)}18",
        }
        for side in headline.values
    ]
    axis = {
        "type": "category",
        "categoryorder": "category ascending",
        "title": {"text": words.label(by or "")},
    }
    layout = {
        "height": 260,
        "boxmode": "group",
        "showlegend": None not in headline.values,
        "xaxis": axis,
        "yaxis": {
            "title": {"text": "degrees" if headline.unit == "deg" else words.unit(headline.unit)},
            "zeroline": False,
        },
    }
    is_unique = sum(other[1] == key[1] for other in _measures(members)) == 1
    title = headline.label if is_unique else f"{headline.label} ({key[0]})"
    return Plot(title, headline.doc, {"data": data, "layout": layout}, wide=False)


def _runs(members: Sequence[Member], measures: Mapping[Key, Headline], groupings: Sequence[str]) -> Markup:
    columns = [(key, side) for key, headline in measures.items() for side in headline.values]
    header: list[Content] = ["Run", "Status", *map(words.label, groupings)]
    for (_, label, unit), side in columns:
        header.append(joined(label, unit and f" ({words.unit(unit)})", " ", side and side_name(side)))
    rows = [
        [
            member.link,
            member.entry["status"]
            + f", {words.counted(len(member.warnings), 'warning')}" * bool(member.warnings),
            *(member.labels.get(name) for name in groupings),
            *(words.number(member.number(*column)) for column in columns),
        ]
        for member in members
    ]
    return table(header, rows)


def _numbers(members: Sequence[Member]) -> list[Markup]:
    fields: dict[str, dict[Channel, list[float]]] = {}
    for member in members:
        for (output, channel), value in member.values.items():
            if not isinstance(value, str):
                fields.setdefault(output, {}).setdefault(channel, []).append(value)
    tables = []
    for output, channels in fields.items():
        rows = []
        for channel, values in channels.items():
            least, low, median, high, most = map(words.number, _quantiles(values))
            known = words.number(sum(map(math.isfinite, values)))
            rows.append(
                (
                    measure(channel.name, {None: channel}),
                    median,
                    f"{low} to {high}",
                    f"{least} to {most}",
                    known,
                )
            )
        tables.append(table((words.label(output), "Median", "Middle half", "Range", "Runs"), rows, "numbers"))
    return tables
