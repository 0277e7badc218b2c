"""The node laws on an arm that rests, hangs and lies down, which the made-up inputs never do."""

import copy

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from framework.testing import check_laws, run_node
from framework.testing.bench import Bench
from framework.testing.variations import difference, remade
from framework_estimators.shoulder.node import ShoulderAngles
from framework_features.motion.node import RangeOfMotion
from helpers import outputs_of


def inputs(*ports, **simulation):
    simulation = {"duration": 24, "rate": 25, "rest": 2, "jitter": 0.2, **simulation}
    result = outputs_of("simulated-arm", simulation, *ports)
    return {port: result[port] for port in ports}


STANDING = inputs("imu", elevation=170)
LYING = inputs("imu", "trunk", posture="lies-down", exercise="side-raise", raise_duration=2.5, duration=36)
CASES = {
    **{name: (ShoulderAngles(estimator=name), STANDING) for name in ("vqf", "complementary", "gravity")},
    "stiff, with a tremor": (ShoulderAngles(), inputs("imu", elevation=33, tremor=1)),
    "trunk": (ShoulderAngles(trunk_forward_axis="x"), LYING),
    "range": (RangeOfMotion(), {"angles": run_node(ShoulderAngles(), inputs("imu", duration=50))["angles"]}),
}


@pytest.mark.parametrize("case", CASES)
def test_the_laws_hold_with_automatic_axes(case):
    node, streams = CASES[case]
    check_laws(node, streams, memory=1)


@settings(max_examples=25)
@given(
    case=st.sampled_from(sorted(CASES)),
    cuts=st.lists(st.floats(0, 24), max_size=30),
    holes=st.lists(st.tuples(st.floats(0, 24), st.floats(0, 0.5)), max_size=4),
)
def test_any_split_with_any_gaps_gives_the_same_output(case, cuts, holes):
    def punch(time, values):
        lost = np.any(
            [time < 0, *((time >= start) & (time <= start + span) for start, span in holes)], axis=0
        )
        return np.where(lost[:, None], np.nan, values)

    node, streams = CASES[case]
    streams = remade(streams, punch)
    cuts += [start + share * span for start, span in holes for share in (0, 0.5, 1)]
    assert difference(run_node(node, streams), run_node(node, streams, cuts)) is None


def test_row_by_row_as_from_a_live_sensor():
    node, streams = CASES["trunk"]
    assert difference(run_node(node, streams), run_node(node, streams, streams["imu"]["time"])) is None


@pytest.mark.parametrize("rows", [10, 300])
def test_a_copy_of_the_state_carries_on_alike(rows):
    """The scheduler retraces a failure on such a copy, which the vqf package's own objects refuse."""
    node, stream = ShoulderAngles(), STANDING["imu"]
    with Bench(node, {"imu": stream.spec}) as bench:
        node.step(bench.stage.state, stream.data[:rows], None)
        twin = copy.deepcopy(bench.stage.state)
        one, two = (node.step(state, stream.data[rows:], None) for state in (bench.stage.state, twin))
    for port in one:
        np.testing.assert_array_equal(one[port].values, two[port].values)
