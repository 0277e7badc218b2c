"""What the conditioning nodes demand of their input."""

from framework import Context, InputError


def input_rate(context: Context) -> float:
    if rate := context.inputs["signal"].rate:
        return rate
    raise InputError("the input has no nominal rate, so its samples cannot be filtered.", port="signal")


def refuse_flags(context: Context) -> None:
    if flags := [channel.name for channel in context.inputs["signal"].channels if channel.type != "number"]:
        raise InputError(
            f"'{flags[0]}' is a flag or count, which filtering would blur. Filter the signal it came from.",
            port="signal",
        )
