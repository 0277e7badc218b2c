"""The laws hold for every registered node, and the suite catches a node that breaks each."""

import attrs
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from framework import EVENTS, INSOLE, SIGNAL, Events, Input, Node, Output, Signal, Source, init_recipe
from framework.registry import Registry
from framework.testing import LawViolation, check_laws, run_node
from framework.testing.examples import example_inputs
from framework.testing.variations import difference, remade
from helpers import signal
from law_cases import SETTINGS

REGISTRY = Registry()
CASES = [(name, settings) for name in REGISTRY.offers("node") for settings in SETTINGS.get(name, [{}])]
STREAMING = [case for case in CASES if not issubclass(REGISTRY.find("node", case[0]), Source)]


@pytest.mark.parametrize(("name", "settings"), CASES)
def test_every_registered_node_obeys_the_laws(name, settings, tmp_path):
    if name == "file":
        settings = {"path": init_recipe("gait-timing", tmp_path).with_name("sample.csv")}
    check_laws(REGISTRY.find("node", name)(**settings))


@given(
    case=st.sampled_from(STREAMING),
    cuts=st.lists(st.floats(0, 20), max_size=20),
    holes=st.lists(st.tuples(st.floats(0, 20), st.floats(0, 1), st.sampled_from([1, None])), max_size=5),
)
def test_any_split_with_any_gaps_gives_the_same_output(case, cuts, holes):
    def punch(time, values):
        values = values.copy()
        for start, length, channels in holes:
            values[(time >= start) & (time <= start + length), :channels] = np.nan
        return values

    node = REGISTRY.find("node", case[0])(**case[1])
    inputs = remade(example_inputs(node)[0], punch)
    cuts += [start + offset for start, length, _ in holes for offset in (0.01, length)]
    assert difference(run_node(node, inputs), run_node(node, inputs, cuts)) is None


class Lawful(Node):
    signal = Input(SIGNAL)
    out = Output(like="signal")

    def start(self, context):
        return []

    def step(self, state, signal):
        return Signal(signal.time, self.compute(state, signal.values))

    def compute(self, state, values):
        return values


class ForgetsBetweenBlocks(Lawful):
    def compute(self, state, values):
        return values + np.arange(len(values))[:, None]


class KeepsStateInTheClass(Lawful):
    calls = []  # noqa: RUF012

    def compute(self, state, values):
        self.calls.append(1)
        return values * len(self.calls)


class LooksOneSampleAhead(Lawful):
    """It holds a sample back, so any split agrees; only its time stamps give it away."""

    def step(self, state, signal):
        time = np.concatenate((state, signal.time))
        state[:] = time[-1:]
        return Signal(time[:-1], signal.values[len(signal) - len(time[:-1]) :])


class FailsOnEmptyBlocks(Lawful):
    def compute(self, state, values):
        return values + 0 * values[0]


class FailsWithoutGait(Lawful):
    def compute(self, state, values):
        if len(values) > 1000 and not values.any():
            raise ValueError("no steps")
        return values


class FillsGaps(Lawful):
    def compute(self, state, values):
        return np.nan_to_num(values)


class NeverRecovers(Lawful):
    def compute(self, state, values):
        totals = np.cumsum(np.vstack([state or np.zeros(4), values]), axis=0)
        state[:] = totals[-1]
        return totals[1:]


class WritesToItsInput(Lawful):
    def compute(self, state, values):
        values *= 2
        return values


class ForcesAWrite(Lawful):
    def compute(self, state, values):
        values = values.view()
        values.flags.writeable = True
        values *= 2
        return values


class HoardsBlocks(Lawful):
    def compute(self, state, values):
        state.append(values)
        return values


class HoardsANumberASecond(Lawful):
    def compute(self, state, values):
        state += values[::100, 0].tolist()
        return values


@pytest.mark.parametrize(
    ("culprit", "law"),
    [
        (ForgetsBetweenBlocks, 1),
        (KeepsStateInTheClass, 1),
        (LooksOneSampleAhead, 2),
        (FailsOnEmptyBlocks, 3),
        (FailsWithoutGait, 3),
        (FillsGaps, 3),
        (NeverRecovers, 3),
        (WritesToItsInput, 4),
        (ForcesAWrite, 4),
        (HoardsBlocks, 4),
        (HoardsANumberASecond, 4),
    ],
)
def test_the_suite_names_the_law_that_a_node_breaks(culprit, law):
    with pytest.raises(LawViolation, match=f"{culprit.__name__} breaks law {law}") as caught:
        check_laws(culprit())
    assert caught.value.law == law


def test_looking_ahead_is_lawful_once_declared():
    class Centres(Lawful):
        def compute(self, state, values):
            return values - np.nansum(values) / max(1, values.size)

    class Declares(Centres):
        whole_recording = True

    with pytest.raises(LawViolation, match="law 2"):
        check_laws(Centres())
    check_laws(Declares())


def test_events_must_agree_exactly():
    class Rounds(Node):
        signal = Input(SIGNAL)
        rows = Output(EVENTS)

        def step(self, state, signal):
            return Events(signal.time, {"rows": 1 + 1e-12 * np.arange(len(signal))})

    with pytest.raises(LawViolation, match="law 1"):
        check_laws(Rounds(), {"signal": signal(np.ones((200, 2)), kind=INSOLE, unit="N")})


def test_an_unseeded_source_is_caught():
    @attrs.frozen
    class Dice(Source):
        out = Output(SIGNAL)

        def read(self, context):
            yield Signal([0, 1], np.random.default_rng().random(2))

    with pytest.raises(LawViolation, match="Seed"):
        check_laws(Dice())
