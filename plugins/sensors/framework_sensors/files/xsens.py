"""The text export of Xsens MT Manager."""

import re
from pathlib import Path

import attrs
import numpy as np

from framework_sensors.files.header import find_table
from framework_sensors.files.tabular import Contents, TableFormat
from framework_sensors.files.text import read_head

_PREAMBLE = re.compile(
    r'^"?//.*(?:mt manager|xda version|deviceid|filter profile|(?:update|sample) rate)', re.M
)
_COLUMNS = re.compile(r"(?:counter|sampletimefine).*(?:acc_x|gyr_x|quat_|roll|mat\[)")
_RATE = re.compile(r"//\s*(?:update|sample) rate:\s*(\d{1,5}(?:[.,]\d+)?)\s*hz")
_UNITS = {"acc": "m/s^2", "freeacc": "m/s^2", "gyr": "rad/s", "roll": "deg", "pitch": "deg", "yaw": "deg"}
_QUATERNION = {f"quat_q{i}": f"quat_{part}" for i, part in enumerate("wxyz")}
_TICK = 1e-4  # seconds, of SampleTimeFine


@attrs.frozen
class XsensMt(TableFormat):
    """An Xsens MT Manager text export."""

    @classmethod
    def recognises(cls, path: Path) -> bool:
        text = read_head(path).folded
        return "//" in text and bool(_PREAMBLE.search(text) and _COLUMNS.search(text[:20_000]))

    def contents(self) -> Contents:
        found = find_table(self.path)
        first, columns = found.rows.preview(), []
        for column in found.columns:
            label = column.label
            if label == "sampletimefine":
                column = attrs.evolve(column, name="time", unit="s", scale=_TICK)
            elif unit := _UNITS.get(label.partition("_")[0]):
                column = attrs.evolve(column, unit=column.unit or unit)
            else:
                column = attrs.evolve(column, name=_QUATERNION.get(label, label))
            is_empty = np.isnan(first[:, column.index]).all()  # the export has columns that no device filled
            columns.append(attrs.evolve(column, name="skip") if is_empty else column)
        rate = _RATE.search(read_head(self.path).folded)
        return attrs.evolve(found, columns=columns, rate=float(rate[1].replace(",", ".")) if rate else None)
