"""Lines that name each value, as Arduino's Serial Plotter takes them: `FSR1:2,FSR2:677`."""

import re
from collections import Counter
from collections.abc import Sequence

_VALUE = r"[-+]?(?:\d[\d.]*(?:[eE][-+]?\d+)?|nan|inf|ovf)"
_PAIR = re.compile(rf"([^\W\d][^:=,;\t]{{0,40}}?) ?[:=][ \t]?({_VALUE})(?:[,;\s]+|$)")
_STAMP = re.compile(r"[\d:.]{12} -> ")  # of the serial monitor
_SAMPLE = 12  # lines


def _split(line: str) -> tuple[str, tuple[str, ...], list[str]]:
    """A line's stamp, labels and values. It has no labels unless it holds nothing else."""
    stamp = match[0] if (match := _STAMP.match(line)) else ""
    labels, values, at = [], [], len(stamp)
    while match := _PAIR.match(line, at):
        labels.append(match[1])
        values.append(match[2])
        at = match.end()
    return stamp, tuple(labels) if at == len(line) else (), values


def usual_labels(lines: Sequence[str]) -> tuple[str, ...]:
    """The labels that most of the last lines have, if any."""
    last = [line for line in lines if line.strip()][-_SAMPLE:]
    for labels, count in Counter(_split(line)[1] for line in last).most_common(1):
        if 2 * count > max(len(last), 2):
            return labels
    return ()


def without_labels(lines: Sequence[str], labels: tuple[str, ...]) -> list[str]:
    """Rows of a table. A line with other labels stays as it is, and so is no row."""
    return [
        stamp + ",".join(values) if own == labels else line
        for line in lines
        for stamp, own, values in [_split(line)]
    ]
