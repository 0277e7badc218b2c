"""What a file leaves open, as the settings that its user has to add."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import attrs

from framework import Context, FileFormat, InputError, Spec

BLANK = "FILL_IN"


class Need(NamedTuple):
    """`value` is the setting with a `BLANK` wherever the user has to write, and `hint` says what."""

    setting: str
    value: Any
    hint: str
    reason: str


class Draft(NamedTuple):
    """The streams as far as they are known. Unless they are `timed`, their times only count samples."""

    specs: dict[str, Spec]
    needs: Sequence[Need] = ()
    timed: bool = True


def rate_need(reason: str, hint: str = "") -> Need:
    return Need("rate", BLANK, f"samples per second, as in 100 Hz{hint}", reason)


def _written(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {item}" for key, item in value.items()) + "}"
    return f"[{', '.join(value)}]" if isinstance(value, list) else str(value)


@attrs.frozen
class DraftingFormat(FileFormat):
    """A format that can be read, for `framework inspect`, while some settings are still missing."""

    def draft(self, context: Context) -> Draft:
        raise NotImplementedError

    def describe(self, context: Context) -> dict[str, Spec]:
        specs, needs, _ = self.draft(context)
        if needs:
            reasons = "; ".join(dict.fromkeys(need.reason for need in needs if need.reason))
            lines = "".join(f"\n    {need.setting}: {_written(need.value)}  # {need.hint}" for need in needs)
            raise InputError(
                f"{self.path}: {reasons}. Add this under the node's 'with', and replace each {BLANK}:{lines}",
                setting=needs[0].setting,
            )
        return specs
