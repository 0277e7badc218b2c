"""Lines of text, as the Arduino serial plotter reads them."""

import math
import re
from collections.abc import Iterator

from framework import Decoder, Sample
from framework_sensors.devices.protocols.fields import Fields

_LONGEST = 8192  # bytes in a line
_HABIT = 10  # lines with the same labels, after which no others are believed
_ENDING = re.compile(rb"[\r\n]")
_TOKEN = re.compile(r"[^\s,;]+")
_NUMBER = re.compile(r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?", re.ASCII)
_UNKNOWN = ("nan", "inf", "-inf", "ovf")  # what Serial.print makes of a float that it cannot show


class LineDecoder(Decoder):
    """Splits bytes into lines, and leaves out those that are too long to be one."""

    def __init__(self) -> None:
        self._rest = b""
        self._too_long = False

    def lines(self, data: bytes) -> Iterator[bytes]:
        *lines, self._rest = _ENDING.split(self._rest + data)
        for line in lines:
            if self._too_long or len(line) > _LONGEST:
                self._too_long = False
                self.refuse(line)
            elif line:
                yield line
        if len(self._rest) > _LONGEST:
            self.skipped_bytes += len(self._rest)
            self._rest, self._too_long = b"", True

    def refuse(self, line: bytes) -> None:
        self.bad_frames += 1
        self.skipped_bytes += len(line)


def _number(text: str) -> float | None:
    return float(text) if _NUMBER.fullmatch(text) else math.nan if text in _UNKNOWN else None


class TextDecoder(LineDecoder):
    """Values are `512` or `heel:512`, between commas, tabs or spaces; a line of labels names the columns.

    They go to their fields by label if every field's label or name is there, and else in order. A line
    that is labelled unlike the others, such as `errors:0`, is a remark. So labels that name no field count
    only once the next line has them too.
    """

    def __init__(self, fields: Fields) -> None:
        super().__init__()
        self.clock_wrap, self.number_wrap = fields.clock_wrap, fields.number_wrap
        self._fields = fields
        self._keys = [None if f.name.startswith("skip") else f.label or f.name for f in fields.all]
        self._wanted = set(filter(None, self._keys))
        self._by_label = any(field.label for field in fields.all)
        self._heading: list[str] = []
        self._first = True
        self._place = 0
        self._usual: list[str] = []  # the labels of the lines that were read in order
        self._usual_count = 0
        self._rival: list[str] = []  # other labels, of the lines that are held back
        self._held: list[list[float]] = []

    def feed(self, data: bytes) -> list[Sample]:
        if self._first and (ending := _ENDING.search(data)) and not (ending.start() or self._rest):
            self._first = False  # the port opened between two lines
        samples = []
        for line in self.lines(data):
            first, self._first = self._first, False
            text = line.decode("utf-8", "replace").casefold().lstrip("\ufeff")
            tokens = [
                token.rpartition(":") for token in _TOKEN.findall(re.sub(r":[ \t]+(?=[-+.\d])", ":", text))
            ]
            labels, numbers = [label for label, _, _ in tokens], [_number(value) for _, _, value in tokens]
            known = [number for number in numbers if number is not None]
            if not known:  # a heading, or a remark such as a boot message
                heading = [label or value for label, _, value in tokens]
                if self._wanted <= set(heading):
                    self._heading, self._usual_count = heading, 0
                else:
                    self.skipped_bytes += len(line)
            elif first:  # it may lack its beginning
                continue
            elif len(known) == len(numbers) and (rows := self._rows(labels, known)) is not None:
                for row in rows:
                    if sample := self._fields.sample(row, self._place):
                        samples.append(sample)
                    else:
                        self.warning = self._fields.warning
                        self.refuse(line)
                    self._place += 1
            else:
                self.refuse(line)
                worded = (labels[0] or tokens[0][2]).isidentifier() and (labels[0] or numbers[0] is None)
                if not worded or any(own and own in (*self._wanted, *self._usual) for own in labels):
                    self._place += round(len(known) / len(self._keys))  # a remark takes no sample's place
        return samples

    def _rows(self, labels: list[str], numbers: list[float]) -> list[list[float]] | None:
        """The numbers, in the order of the fields, of the lines that this one shows to be samples."""
        if self._usual_count >= _HABIT and labels != self._usual:
            return None
        if self._heading and not any(labels):
            if len(numbers) != len(self._heading):
                return None
            labels = self._heading
        named = dict(zip(labels, numbers, strict=True))
        if self._wanted <= named.keys():
            if sum(label in self._wanted for label in labels) > len(self._wanted):
                return None  # two lines that ran together
            self._by_label = True
            return [[named[key] if key else 0.0 for key in self._keys]]
        if self._by_label or len(numbers) != len(self._keys):
            return None
        if any(label in self._wanted and label != key for label, key in zip(labels, self._keys, strict=True)):
            return None
        return self._in_order(labels, numbers)

    def _in_order(self, labels: list[str], numbers: list[float]) -> list[list[float]]:
        if labels != self._rival:
            self.bad_frames += len(self._held)
            self._rival, self._held = labels, []
        self._held.append(numbers)
        if labels != self._usual:
            if len(self._held) <= max(self._usual_count, any(labels)):
                return []
            self._usual, self._usual_count = labels, 0
        rows, self._held = self._held, []
        self._usual_count += len(rows)
        return rows
