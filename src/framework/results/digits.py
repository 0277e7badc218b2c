"""Numbers as text in bulk: what `%.10g` gives, at a third of the cost of formatting each by itself."""

import numpy as np
from numpy.typing import NDArray

from framework.streams.blocks import Array

_POWERS = np.array([float(10**power) for power in range(20)])  # all exact
_SMALLEST = -4  # the power of ten below which `%g` writes an exponent
_NEAR_TIE = 0.495  # scaling a number of up to 13 digits moves it by less than 0.002


def characters(numbers: Array, digits: int) -> NDArray[np.uint8]:
    """A column of ASCII codes for each number, to be read without its zero bytes. NaN has none."""
    size = np.abs(numbers)
    usual = (size >= 10.0**_SMALLEST) & (size < _POWERS[digits])
    size = np.where(usual, size, 1.0)
    power = np.floor(np.log10(size)).astype(np.int8).clip(_SMALLEST, digits - 1)
    scaled = size * _POWERS[digits - 1 - power]
    rounded = np.rint(scaled)
    usual &= (
        (np.abs(scaled - rounded) < _NEAR_TIE) & (scaled >= _POWERS[digits - 1]) & (rounded < _POWERS[digits])
    )

    # The sign, then "0.000" as far as a small number needs it, then each digit and a place for the point.
    text = np.zeros((6 + 2 * digits, len(numbers)), np.uint8)
    text[0] = (numbers < 0) * np.uint8(ord("-"))
    for row, (sign, below) in enumerate(zip(b"0.000", (0, 0, -1, -2, -3), strict=True), 1):
        text[row] = (power < below) * np.uint8(sign)
    rest, more = rounded.astype(np.int64), np.zeros(len(numbers), bool)  # `more`: a later digit is not 0
    for place in reversed(range(digits)):
        higher = rest // 10
        digit, rest = (rest - 10 * higher).astype(np.uint8), higher
        text[7 + 2 * place] = (more & (power == place)) * np.uint8(ord("."))
        more |= digit > 0
        text[6 + 2 * place] = (more | (power >= place)) * (digit + np.uint8(ord("0")))
    text *= usual
    text[0, numbers == 0] = ord("0")

    odd = np.flatnonzero(~usual & (numbers != 0) & ~np.isnan(numbers))
    words = np.array([b"%.*g" % (digits, number) for number in numbers[odd].tolist()], f"S{len(text)}")
    text[:, odd] = words.view(np.uint8).reshape(len(odd), len(text)).T
    return text[text.any(axis=1)]
