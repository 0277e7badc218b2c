"""The CSV files of x-io's x-IMU, NGIMU and x-IMU3."""

import re
from pathlib import Path

import attrs

from framework_sensors.files.header import find_table
from framework_sensors.files.tabular import Contents, TableFormat
from framework_sensors.files.text import read_head

_HEADER = re.compile(r"(?:time \(s\)|timestamp \(us\)|packet number)\W+gyroscope x \(.*accelerometer z \(")


@attrs.frozen
class Xio(TableFormat):
    """The inertial CSV file of an x-io sensor."""

    @classmethod
    def recognises(cls, path: Path) -> bool:
        text = read_head(path).folded
        return "gyroscope x (" in text and bool(_HEADER.search(text[:20_000]))

    def contents(self) -> Contents:
        found = find_table(self.path)
        # Packets of every type share one count, so it says nothing of lost samples.
        columns = [attrs.evolve(c, name="skip") if c.label == "packet_number" else c for c in found.columns]
        return attrs.evolve(found, columns=columns)
