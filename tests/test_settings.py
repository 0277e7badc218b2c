from pathlib import Path
from typing import Literal

import attrs
import pytest

from framework import InputError, Node, setting
from framework.nodes.settings import written_settings


@attrs.frozen
class Configured(Node):
    hold: float = setting("160 ms", at_least=0, doc="")
    lag: "float | None" = setting(None, unit="ms", doc="")
    order: int = setting(4, at_most=8, doc="")
    share: float = setting("5 %", at_most=1, doc="")
    gain: float | Literal["auto"] = setting("auto", doc="")
    mode: Literal["fast", "exact"] = setting("fast", doc="")
    on: bool = setting(False, doc="")
    cells: tuple[int, ...] = setting((), doc="")
    band: tuple[float, float] = setting((1, 2), unit="Hz", doc="")
    names: dict[str, str] | None = setting(None, doc="")
    path: Path | None = setting(None, doc="")


@pytest.mark.parametrize(
    ("name", "given", "value"),
    [
        ("hold", "2 s", 2.0),
        ("hold", 2, 2.0),
        ("lag", "1 s", 1000.0),
        ("order", "3", 3),
        ("share", "10 %", 0.1),
        ("gain", "2", 2.0),
        ("gain", "AUTO", "auto"),
        ("mode", "Exact", "exact"),
        ("on", "Yes", True),
        ("cells", "1, 3", (1, 3)),
        ("band", ["1 kHz", 5], (1000.0, 5.0)),
        ("names", {"a": 1}, {"a": "1"}),
        ("path", "~odd.csv", Path("~odd.csv")),
    ],
)
def test_a_setting_takes_the_type_of_its_annotation(name, given, value):
    found = getattr(Configured(**{name: given}), name)
    assert (found, type(found)) == (value, type(value))


@pytest.mark.parametrize(
    ("name", "given", "words"),
    [
        ("hold", "-1 s", "at least 0 s"),
        ("hold", "1e999 s", "finite"),
        ("hold", True, "not a number"),
        ("hold", None, "needs a value"),
        ("order", "2.5", "whole number"),
        ("order", [1], "single value"),
        ("share", "5", "100 %"),
        ("mode", "exatc", "'exact'"),
        ("on", "maybe", "true or false"),
        ("band", ["1 Hz"], "list of 2"),
    ],
)
def test_a_wrong_setting_is_named_with_its_remedy(name, given, words):
    with pytest.raises(InputError, match=f"'{name}'.*{words}"):
        Configured(**{name: given})


def test_settings_are_immutable_and_survive_being_written():
    node = Configured(lag=3, cells=[2])
    assert node.hold == 0.16
    assert Configured(**written_settings(node)) == attrs.evolve(node) == node
    with pytest.raises(attrs.exceptions.FrozenInstanceError):
        node.hold = 1
