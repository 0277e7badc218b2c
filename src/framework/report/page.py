"""The parts that every report shares, and the HTML document around them."""

import base64
import functools
import gzip
import hashlib
import importlib.util
import math
from collections.abc import Iterable, Sequence
from importlib.resources import files
from pathlib import Path

from framework.errors import InputError
from framework.report import figures, words
from framework.report.builder import Grid, Headline, Plot, Section
from framework.report.markup import Content, Markup, joined, table, tag
from framework.report.thinning import POINTS

_BUDGET = 6_000_000  # bytes for all plots; with plotly and the text, a report stays under 10 MB
_FEWEST_POINTS = 700
_CROWDED = " Where marks crowd, only the highest and lowest are drawn."
_NOTICE = "Research software, not a medical device. Nothing in this report is a diagnosis."


def _digest(script: bytes) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(script).digest()).decode()}'"


@functools.cache
def _plotly() -> tuple[str, str]:
    """The library, packed to two fifths of its size since every report carries it, and its digest."""
    found = importlib.util.find_spec("plotly")
    if not (found and found.origin):
        raise InputError("a report needs plotly. Install it: pip install plotly")
    script = (Path(found.origin).parent / "package_data" / "plotly.min.js").read_bytes()
    return base64.b64encode(gzip.compress(script, 6, mtime=0)).decode(), _digest(script)


def side_name(side: str) -> Markup:
    return tag(f"span.side.{side}", words.label(side))


def tile(headline: Headline) -> Markup:
    unit = words.unit(headline.unit)
    values = []
    for side, value in headline.values.items():
        is_known = isinstance(value, str) or math.isfinite(value)
        shown = tag("span.unit", "" if unit == "°" else " ", unit) if is_known and unit else None
        if unit == "°" and is_known and not isinstance(value, str):
            value, shown = round(value), Markup(unit)  # no sensor knows a joint to a tenth of a degree
        values.append(tag("div", side and side_name(side), tag("b", words.number(value), shown)))
    return tag("div.tile", tag("h4", headline.label), tag("div.values", values), tag("p", headline.doc))


def notices(errors: Iterable[Content], warnings: Iterable[Content]) -> Markup:
    return joined(
        (tag("p.notice.error", tag("b", "Problem: "), text) for text in errors),
        (tag("p.notice.warning", tag("b", "Warning: "), text) for text in warnings),
    )


class Page:
    """Parts in reading order, with the figures that they hold."""

    def __init__(self, title: str, facts: Iterable[str]) -> None:
        self._title = title
        self._facts = list(facts)
        self._parts: list[tuple[str, Markup]] = []
        self._plots: list[Plot] = []

    def add(self, title: str, *content: Content) -> None:
        self._parts.append((title, joined(*content)))

    def add_headlines(self, title: str, sections: Sequence[Section], lead: str | None = None) -> None:
        groups = [
            tag("div.group", tag("h3", section.title), tag("div.tiles", map(tile, section.headlines)))
            for section in sections
            if section.headlines
        ]
        if groups:
            self.add(title, lead and tag("p", lead), groups)

    def content(self, items: Iterable[Plot | Grid | str]) -> Markup:
        return tag("div.plots", [self._item(item) for item in items])

    def _item(self, item: Plot | Grid | str) -> Markup:
        if isinstance(item, str):
            return tag("p", item)
        if isinstance(item, Grid):
            legend = tag("p.legend", ((tag("b", name), f": {doc} ") for name, doc in item.legend))
            return tag("div", table(item.header, item.rows), legend)
        self._plots.append(item)
        caption = item.caption + _CROWDED * figures.is_crowded(item.figure)
        return tag(
            "figure" if item.wide else "figure.half",
            tag("figcaption", tag("h3", item.title), tag("p", caption)),
            tag("div.plot", data_figure=len(self._plots) - 1, role="img", aria_label=item.title),
        )

    def _figures(self) -> list[str]:
        """Lines are thinned until all figures fit. If that is not enough, the largest are left out."""
        points = POINTS
        while True:
            texts = [figures.as_json(plot.figure, points) for plot in self._plots]
            if sum(map(len, texts)) <= _BUDGET or points < 2 * _FEWEST_POINTS:
                break
            points //= 2
        while sum(map(len, texts)) > _BUDGET:
            texts[texts.index(max(texts, key=len))] = "null"
        return texts

    def html(self) -> str:
        """Its policy lets the browser run the two scripts of its own, and fetch nothing."""
        style, script = (
            files(__package__).joinpath(f"report.{ending}").read_text("utf-8") for ending in ("css", "js")
        )
        library, digest = _plotly() if self._plots else ("", "")
        policy = (
            f"default-src 'none'; script-src {_digest(script.encode())} {digest}; style-src 'unsafe-inline'; "
            "img-src data: blob:; base-uri 'none'; form-action 'none'"
        )
        colours = "".join(f"--{side}:{words.colour(side)};" for side in words.SIDES)
        links = (tag("a", title, href=f"#part-{i}") for i, (title, _) in enumerate(self._parts))
        body = tag(
            "body",
            tag("header", tag("h1", self._title), tag("p", " · ".join(self._facts)), tag("nav", links)),
            tag("noscript", notices([], ["The plots need JavaScript. Open this file in a web browser."])),
            tag(
                "main",
                (
                    tag("section", tag("h2", t), part, id=f"part-{i}")
                    for i, (t, part) in enumerate(self._parts)
                ),
            ),
            tag("footer", _NOTICE),
            tag("script", Markup(f"[{','.join(self._figures())}]"), type="application/json", id="figures"),
            tag("script", Markup(library), type="text/plain", id="plotly"),
            tag("script", Markup(script)),
        )
        return (
            '<html lang="en"><head><meta charset="utf-8">'
            f'<meta http-equiv="Content-Security-Policy" content="{policy}">'
            '<meta name="viewport" content="width=device-width, initial-scale=1">'
            '<link rel="icon" href="data:,">'
            f"{tag('title', self._title)}<style>:root{{{colours}}}{style}</style></head>{body}</html>\n"
        )
