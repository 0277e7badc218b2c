"""What a plugin's section is given, and what it adds."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import attrs

from framework.errors import InputError, explain
from framework.report import figures, words
from framework.report.saved import SavedOutput
from framework.streams.kinds import Kind


@attrs.frozen
class Headline:
    label: str
    values: Mapping[str | None, float | str]  # by side
    unit: str
    doc: str


@attrs.frozen
class Plot:
    title: str
    caption: str
    figure: dict[str, Any]
    wide: bool = True


@attrs.frozen
class Grid:
    """A table. `legend` defines its columns."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    legend: Sequence[tuple[str, str]] = ()


@attrs.frozen
class Section:
    title: str
    shows: tuple[str, ...]
    headlines: list[Headline] = attrs.field(factory=list)
    content: list[Plot | Grid | str] = attrs.field(factory=list)


class Report:
    """Made by the framework and handed to each function that `framework_sections` offers.

    Such a function finds its outputs, starts a section, and adds to it. All text is shown as it is written.
    """

    def __init__(self, outputs: Iterable[SavedOutput]) -> None:
        self._outputs = tuple(outputs)
        self._sections: list[Section] = []
        self._warnings: list[str] = []

    def find(self, kind: Kind, *channels: str) -> list[SavedOutput]:
        """The outputs that a port of this kind would take, and that have these channels."""
        return [o for o in self._outputs if kind.accepts(o.spec.kind) and set(channels) <= set(o.spec.names)]

    def section(self, title: str, *shows: SavedOutput) -> None:
        """Start a section. The outputs that it shows get no generic plots, and decide its place."""
        self._sections.append(Section(str(title), tuple(output.name for output in shows)))

    def headline(self, label: str, value: float | str | Mapping[str, float], unit: str, doc: str) -> None:
        """Put a number, or one for each side, at the top of the report with a one-line definition."""
        given: dict[str | None, float | str] = {**value} if isinstance(value, Mapping) else {None: value}  # type: ignore[dict-item]
        if not given.keys() <= {None, *words.SIDES}:
            raise InputError(f"the headline '{label}' takes one value, or those of 'left' and 'right'.")
        values = {side: own if isinstance(own, str) else float(own) for side, own in given.items()}
        if values:
            self._current.headlines.append(Headline(str(label), values, str(unit), str(doc)))

    def plot(self, title: str, caption: str, figure: Any, *, wide: bool = True) -> None:
        """Add a plotly `Figure`, or a dictionary like one. Two that are not `wide` stand side by side."""
        content = figures.plain(figure)
        figures.as_json(content, 100)  # so that what cannot be written fails in its own section
        self._current.content.append(Plot(str(title), str(caption), content, wide))

    def text(self, paragraph: str) -> None:
        """Add a paragraph."""
        self._current.content.append(str(paragraph))

    def warn(self, message: str) -> None:
        """Add to the warnings at the top of the report."""
        self._warnings.append(str(message))

    @staticmethod
    def colour(side: str | None) -> str:
        """The colour of `left` or `right` throughout the report; for anything else, dark grey."""
        return words.colour(side)

    @property
    def _current(self) -> Section:
        if not self._sections:
            raise InputError("call `section` before adding to the report.")
        return self._sections[-1]


@attrs.define
class Contents:
    """What all sections made of a run's outputs."""

    outputs: Sequence[SavedOutput]
    sections: list[Section] = attrs.field(factory=list)
    warnings: list[str] = attrs.field(factory=list)
    failures: list[str] = attrs.field(factory=list)

    def attempt(self, name: str, draw: Callable[[Report], object]) -> None:
        """Take all that a function adds or, if it fails, none of it."""
        report = Report(self.outputs)
        try:
            draw(report)
        except (Exception, SystemExit) as error:
            self.failures.append(f"{name} could not be drawn: {explain(error)}")
        else:
            self.sections += report._sections
            self.warnings += report._warnings
