"""What the conditioning nodes demand of their input."""

from framework import Context, InputError


def input_rate(context: Context) -> float:
    if rate := context.inputs["signal"].rate:
        return rate
    raise InputError(
        "the input has no nominal rate, which filtering needs. Give its source a rate.", port="signal"
    )


def common_unit(context: Context) -> str:
    first, *others = context.inputs["signal"].channels
    if odd := [channel for channel in others if channel.unit != first.unit]:
        raise InputError(
            f"'{first}' and '{odd[0]}' differ in unit. Pick channels of one unit with 'select-channels'.",
            port="signal",
        )
    return first.unit


def refuse_flags(context: Context) -> None:
    if flags := [channel.name for channel in context.inputs["signal"].channels if channel.type != "number"]:
        raise InputError(
            f"'{flags[0]}' is a flag or count, which filtering would blur. Filter the signal it came from.",
            port="signal",
        )
