"""Documented settings, converted from what people write to what the annotation asks for."""

import contextlib
import functools
import math
import numbers
import os
import types
import typing
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, Literal

import attrs

from framework.errors import InputError, Place, suggest
from framework.streams.units import parse_quantity, split_quantity, standard_unit

_KEY = "framework.setting"
TRUTH = {
    "true": True,
    "yes": True,
    "on": True,
    "1": True,
    "false": False,
    "no": False,
    "off": False,
    "0": False,
}


class Text(str):
    """A value as the user wrote it, with where it stands and the folder its paths start from."""

    place: Place | None = None
    folder: Path | None = None

    @classmethod
    def at(cls, text: str, place: Place | None, folder: Path | None) -> "Text":
        made = cls(text)
        made.place, made.folder = place, folder
        return made


@attrs.frozen
class Setting:
    """All that is known about one setting of a node class."""

    default: Any
    doc: str = ""
    unit: str | None = None
    above: float | None = None
    at_least: float | None = None
    at_most: float | None = None
    must_exist: bool = True
    type: Any = Any

    @property
    def required(self) -> bool:
        return self.default is attrs.NOTHING

    def convert(self, value: Any) -> Any:
        """`value` as the setting's type, or an `InputError` that says what to write instead."""
        return self._convert(value, self.type)

    def _convert(self, value: Any, wanted: Any) -> Any:
        origin, args = typing.get_origin(wanted), typing.get_args(wanted)
        if origin in (typing.Union, types.UnionType):
            if value is None and type(None) in args:
                return None
            *first, last = (arg for arg in args if arg is not type(None))
            for option in first:
                with contextlib.suppress(InputError):
                    return self._convert(value, option)
            return self._convert(value, last)
        if wanted is Any:
            return value
        if value is None:
            raise InputError("it needs a value.")
        if origin in (tuple, list):
            if isinstance(value, str):
                where = getattr(value, "place", None), getattr(value, "folder", None)
                value = [Text.at(part.strip(), *where) for part in value.split(",")]
            if isinstance(value, Mapping) or not hasattr(value, "__iter__"):
                raise InputError("it must be a list, as in [a, b].")
            items = list(value)
            kinds = args if len(args) > 1 and args[-1] is not ... else args[:1] * len(items)
            if len(kinds) != len(items):
                raise InputError(f"it must be a list of {len(kinds)} values.")
            return tuple(map(self._convert, items, kinds))
        if origin in (dict, Mapping):
            if not isinstance(value, Mapping):
                raise InputError("it must be a mapping, as in {name: value}.")
            return {self._convert(k, args[0]): self._convert(v, args[1]) for k, v in value.items()}
        if isinstance(value, Mapping | list | tuple):
            raise InputError("it takes a single value, not a list or mapping.")
        return _choice(value, args) if origin is Literal else self._scalar(value, wanted)

    def _scalar(self, value: Any, wanted: Any) -> Any:
        if wanted is bool:
            if str(value).casefold() not in TRUTH:
                raise InputError(f"'{value}' must be true or false.")
            return TRUTH[str(value).casefold()]
        if wanted in (int, float):
            return self._number(value, wanted)
        if wanted is str:
            return str(value)
        if wanted is Path and isinstance(value, str | os.PathLike):
            if not str(value).strip() or "\0" in str(value):
                raise InputError("it needs the name of a file.")
            path = Path(os.path.expanduser(value))  # noqa: PTH111 (Path's own raises on a name like ~x.csv)
            folder: Path | None = getattr(value, "folder", None)
            return folder / path if folder else path
        if isinstance(wanted, type) and not isinstance(value, wanted):
            raise InputError(f"'{value}' must be a {wanted.__name__}.")
        return value

    def _number(self, value: Any, wanted: type) -> float:
        if isinstance(value, str):
            number = parse_quantity(value, self.unit or "")
        elif isinstance(value, numbers.Real) and not isinstance(value, bool):
            number = float(value)
        else:
            raise InputError(f"'{value}' is not a number.")
        if not math.isfinite(number):
            raise InputError(f"'{value}' is not a finite number.")
        if wanted is int and not (number.is_integer() and abs(number) < 2**53):
            raise InputError(f"'{value}' must be a whole number of at most 15 digits.")
        for limit, words, holds in (
            (self.above, "above", number.__gt__),
            (self.at_least, "at least", number.__ge__),
            (self.at_most, "at most", number.__le__),
        ):
            if limit is not None and not holds(limit):
                share = (
                    f" ({limit * 100:g} %)" if wanted is float and not self.unit and 0 < limit <= 2 else ""
                )
                raise InputError(
                    f"'{value}' must be {words} {limit:g} {self.unit or ''}".rstrip() + f"{share}."
                )
        return int(number) if wanted is int else number


def _choice(value: Any, choices: tuple[Any, ...]) -> Any:
    for choice in choices:
        if str(choice).casefold() == str(value).casefold():
            return choice
    raise InputError(f"'{value}' is not a choice. {suggest(str(value), map(str, choices))}")


def _converted(value: Any, node: Any, field: "attrs.Attribute[Any]") -> Any:
    try:
        return settings_of(node.__class__)[field.name].convert(value)
    except InputError as error:
        raise InputError(f"setting '{field.name}': {error}", setting=field.name) from None


def setting(
    default: Any = attrs.NOTHING,
    *,
    doc: str,
    unit: str | None = None,
    above: float | None = None,
    at_least: float | None = None,
    at_most: float | None = None,
    must_exist: bool = True,
) -> Any:
    """Declare a setting of a node. Without a default it is required.

    A number has a unit if `unit` names one or the default is written with one (`"160 ms"`). The node
    gets a plain float in `unit`, or else in the standard unit (seconds, here); the limits and numbers
    passed from Python are in that unit too. A `Path` is an input that has to exist, unless `must_exist`
    is false.
    """
    return attrs.field(
        default=default,
        kw_only=True,
        converter=attrs.Converter(_converted, takes_self=True, takes_field=True),
        metadata={_KEY: Setting(default, doc, unit, above, at_least, at_most, must_exist)},
    )


def settings_of(node: type) -> dict[str, Setting]:
    """The settings of a node class, by name."""
    return _settings_of(node)


@functools.cache
def _settings_of(node: type) -> dict[str, Setting]:
    hints = typing.get_type_hints(node)
    found = {}
    for field in attrs.fields(node):
        if field.init:
            declared = field.metadata.get(_KEY) or Setting(field.default)
            wanted, unit = hints.get(field.name, Any), declared.unit
            if (
                unit is None
                and isinstance(declared.default, str)
                and float in (wanted, *typing.get_args(wanted))
            ):
                with contextlib.suppress(InputError):  # a word such as "auto" has no unit
                    unit = standard_unit(split_quantity(declared.default)[1])[0]
            found[field.name] = attrs.evolve(declared, type=wanted, unit=unit)
    return found


def written_value(value: Any, unit: str | None, name_file: Callable[[Path], str]) -> Any:
    """The value of a setting as a pipeline file would hold it."""
    if isinstance(value, tuple | list):
        return [written_value(item, unit, name_file) for item in value]
    if isinstance(value, Mapping):
        return {str(key): written_value(item, unit, name_file) for key, item in value.items()}
    if isinstance(value, Path):
        return name_file(value)
    if unit and isinstance(value, float | int):
        return f"{value:.15g} {unit}"
    return value if isinstance(value, str | float | int | None) else repr(value)


def written_settings(
    node: object, name_file: Callable[[Path], str] = lambda path: str(path.resolve())
) -> dict[str, Any]:
    """A node's settings as a pipeline file would hold them."""
    return {
        name: written_value(getattr(node, name), info.unit, name_file)
        for name, info in settings_of(node.__class__).items()
    }


def paths_in(value: Any) -> list[Path]:
    """The paths that a converted setting holds."""
    if isinstance(value, Mapping | tuple):
        items = value.values() if isinstance(value, Mapping) else value
        return [path for item in items for path in paths_in(item)]
    return [value] if isinstance(value, Path) else []
