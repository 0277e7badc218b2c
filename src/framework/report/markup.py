"""HTML in which all text is escaped unless it was made here."""

import html
from collections.abc import Iterable, Sequence


class Markup(str):
    """Finished HTML."""

    __slots__ = ()


Content = str | None | Iterable["Content"]


def joined(*content: Content) -> Markup:
    return Markup(
        "".join(
            part
            if isinstance(part, Markup)
            else html.escape(part)
            if isinstance(part, str)
            else joined(*part)
            for part in content
            if part
        )
    )


def tag(name: str, *content: Content, **attributes: object) -> Markup:
    """`tag("p.note", text)` is a paragraph of the class `note`. In attributes, `_` stands for `-`."""
    element, *classes = name.split(".")
    given = {"class": " ".join(classes) or None, **attributes}
    written = "".join(
        f' {key.replace("_", "-")}="{html.escape(str(value))}"'
        for key, value in given.items()
        if value is not None
    )
    return Markup(f"<{element}{written}>{joined(*content)}</{element}>")


def table(header: Sequence[Content], rows: Iterable[Sequence[Content]], kind: str = "plain") -> Markup:
    """One that is too wide scrolls by itself."""
    head = tag("thead", tag("tr", (tag("th", cell, scope="col") for cell in header)))
    body = tag("tbody", (tag("tr", (tag("td", cell) for cell in row)) for row in rows))
    return tag("div.scroll", tag(f"table.{kind}", head, body))
