"""Numbers written in bulk read exactly as Python writes each."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from framework import Signal
from framework.results.digits import characters
from framework.results.tables import lines
from helpers import signal


def agree(numbers, digits):
    found = [bytes(column).replace(b"\0", b"").decode() for column in characters(np.array(numbers), digits).T]
    assert found == ["" if x != x else f"{x + 0.0:.{digits}g}" for x in map(float, numbers)]


@given(st.lists(st.floats() | st.floats(-1e4, 1e4), min_size=1), st.sampled_from([10, 13]))
def test_any_number(numbers, digits):
    agree(numbers, digits)


@pytest.mark.parametrize("digits", [10, 13])
def test_ties_powers_of_ten_and_their_neighbours(digits):
    random = np.random.default_rng(0)
    ties = (random.integers(10 ** (digits - 1), 10**digits, 300) + 0.5) / 10**digits
    nines = 1 - np.outer([1, 4, 5, 6], 10.0 ** -np.arange(9, 17)).ravel()
    numbers = np.outer(10.0 ** np.arange(-6, 15), [1, -1.5, *nines, *ties, *random.normal(size=300)]).ravel()
    agree(np.r_[numbers, np.nextafter(numbers, 0), np.nextafter(numbers, np.inf)], digits)


def test_a_long_block_gives_the_lines_of_its_parts():
    values = np.random.default_rng(0).normal(size=(1500, 4))
    values[:, 1], values[:, 2], values[700] = values[:, 1] > 0, np.nan, np.nan
    spec, block = signal(values).spec, Signal(np.arange(1500) / 128 - 1, values)
    assert lines(spec, block) == lines(spec, block[:750]) + lines(spec, block[750:])
