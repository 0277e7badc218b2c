"""The text export of novel's loadsol insoles."""

import functools
import re
from pathlib import Path

import attrs
import numpy as np

from framework import Array, InputError, standard_unit
from framework_sensors.files.columns import Column
from framework_sensors.files.dialect import detect_dialect, is_remark
from framework_sensors.files.headings import meaning_of, plain, split_heading
from framework_sensors.files.table import Table
from framework_sensors.files.tabular import Contents, TableFormat
from framework_sensors.files.text import read_head

_UNITS = re.compile(r'[\s"]*time ?\[secs\][\s",;]+force ?\[', re.IGNORECASE)
_NAME = re.compile(r"(?P<insole>.*?(?:[-_ ](?P<side>l|r|left|right))?)(?:::(?P<part>.+))?")
_ZONES = ("heel", "rear|hind|back", "mid|arch", "medial", "lateral", "fore|front", "toe")
_PEDAR = re.compile(r'^[\s"]*sensor type', re.MULTILINE)


def _without_totals(rows: Array, feet: list[tuple[int, list[int]]]) -> Array:
    """While the zones drop out, their total reads 0."""
    for total, zones in feet:
        rows[(rows[:, zones] == -1).any(axis=1), total] = np.nan
    return rows


def _column(index: int, clock: int, name: re.Match[str], unit: str, place: str) -> Column:
    """`place` is the foot or, if the insole's name does not tell it, a port for the insole."""
    part, label = plain(name["part"] or ""), plain(name[0])
    has_side = place in ("left", "right")
    if (meaning := meaning_of(part)) and meaning.group in ("acc", "gyr"):
        return Column(index, label, unit, name=meaning.channel, clock=clock, port=f"{place}_imu")
    if not part:
        own = place if has_side else "force"
        return Column(index, label, unit, name=own, clock=clock, port=f"{place}_force")
    own, is_cell = f"{place}_{part}" if has_side else part, standard_unit(unit)[0] == "N"
    return Column(
        index, label, unit, name=own, clock=clock, port=place if is_cell else "other", is_cell=is_cell
    )


def _from_the_heel(column: Column) -> tuple[int, str]:
    """The export mirrors the order of the zones between the feet. Those of no known place go by name."""
    if not column.is_cell:
        return len(_ZONES) + 1, ""
    zone = column.label.partition("::")[2]
    return next((i for i, word in enumerate(_ZONES) if re.search(word, zone)), len(_ZONES)), zone


@attrs.frozen
class Loadsol(TableFormat):
    """A novel loadsol text export: the force on each foot, and its zones and IMU if it has them."""

    @classmethod
    def recognises(cls, path: Path) -> bool:
        head = read_head(path)
        has_units = "[secs]" in head.folded and any(map(_UNITS.match, head.lines[1:]))
        return has_units and not _PEDAR.search(head.folded)

    def contents(self) -> Contents:
        path, head = self.path, read_head(self.path)
        at = next((i for i, line in enumerate(head.lines) if _UNITS.match(line)), 0)
        if not (above := [line for line in head.lines[:at] if not is_remark(line)]):
            raise InputError(
                f"{path} has no row of insoles above 'Time[secs]'. Export it from loadapp as text."
            )
        dialect = detect_dialect(head.lines[at + 1 :])
        headings = [
            split_heading(cell) for cell in re.findall(r"[^\s,;\"\[]{0,20} ?\[[^\]]{0,20}\]", head.lines[at])
        ]
        times = [i for i, (name, _) in enumerate(headings) if name == "time"]
        names = [cell for cell in dialect.cells(above[-1].lower()) if cell]
        if len(names) != len(headings) - len(times):
            raise InputError(
                f"{path}:{at + 1}: the row above must name the insole of "
                "each column besides the times. Export the file again."
            )
        columns, clocks, places = [], dict[int, str](), dict[str, str]()
        for index, written in zip((i for i in range(len(headings)) if i not in times), names, strict=True):
            name, clock = _NAME.fullmatch(written[:200]), max(i for i in times if i < index)
            assert name
            side = {"l": "left", "r": "right"}.get((name["side"] or " ")[0])
            is_new = side and side not in places.values()
            place = places.setdefault(
                name["insole"], side if side and is_new else f"insole_{len(places) + 1}"
            )
            columns.append(_column(index, clock, name, headings[index][1], place))
            clocks.setdefault(clock, f"'{columns[-1].port}'")
        feet = [
            (total.index, [zone.index for zone in columns if f"{zone.port}_force" == total.port])
            for total in columns
            if str(total.port).endswith("_force")
        ]
        columns.sort(key=_from_the_heel)
        return Contents(
            Table(path, head, dialect, at + 2, len(headings), times=tuple(times), annotated=True),
            [Column(0, "time", "s"), *columns],
            line=at + 1,
            mend=functools.partial(_without_totals, feet=feet),
            clocks=clocks,
        )
