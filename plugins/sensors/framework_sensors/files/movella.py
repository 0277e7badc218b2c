"""The CSV export of Movella (Xsens) DOT sensors."""

import re
from pathlib import Path

import attrs

from framework_sensors.files.header import find_table
from framework_sensors.files.tabular import Contents, TableFormat
from framework_sensors.files.text import read_head

_PREAMBLE = re.compile(r'^"?(?:devicetag|outputrate):', re.MULTILINE)
_RATE = re.compile(r'outputrate:[\s,;"]*(\d{1,4}) ?hz')
_UNITS = {"acc": "m/s^2", "freeacc": "m/s^2", "gyr": "deg/s", "euler": "deg"}


@attrs.frozen
class MovellaDot(TableFormat):
    """A Movella (Xsens) DOT export."""

    @classmethod
    def recognises(cls, path: Path) -> bool:
        text = read_head(path).folded
        return "packetcounter" in text and bool(_PREAMBLE.search(text))

    def contents(self) -> Contents:
        found = find_table(self.path)
        columns = [
            attrs.evolve(column, name="time", unit="us")
            if column.label == "sampletimefine"
            else attrs.evolve(column, unit=column.unit or _UNITS.get(column.label.partition("_")[0], ""))
            for column in found.columns
        ]
        rate = _RATE.search(read_head(self.path).folded)
        is_timed = any(column.name == "time" for column in columns)
        return attrs.evolve(found, columns=columns, rate=float(rate[1]) if rate and not is_timed else None)
