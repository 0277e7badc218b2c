import numpy as np
import pytest
from framework import CONTACT, InputError, Stream, Trial
from framework.testing import check_laws, fit_node
from numpy.typing import ArrayLike

from framework_emg.onset import Onset
from framework_emg.simulator import SimulatedEmg
from framework_emg.streams import EMG, RATE

TIME = np.arange(10 * RATE) / RATE
WORKING = TIME % 2 > 1


def trial(pressed: ArrayLike = WORKING) -> Trial:
    volts = np.random.default_rng(0).normal(0, np.where(WORKING, 200e-6, 10e-6))
    emg = Stream.from_arrays(EMG, TIME, volts, unit="V", channels=["emg_1"])
    return Trial("training", {"emg": emg, "switch": Stream.from_arrays(CONTACT, TIME, pressed)})


def test_the_nodes_obey_the_laws() -> None:
    check_laws(SimulatedEmg())
    check_laws(Onset(), {"emg": trial()["emg"]}, memory=1, model=fit_node(Onset(), [trial()]))


def test_the_held_out_end_is_scored_and_not_learnt_from() -> None:
    right = fit_node(Onset(), [trial()])
    wrong = fit_node(Onset(), [trial(WORKING ^ (TIME > 7.1))])
    assert wrong.parameters == right.parameters
    assert min(map(float, right.scores.values())) > 90
    assert max(map(float, wrong.scores.values())) < 20


def test_a_switch_that_is_never_pressed_is_refused() -> None:
    with pytest.raises(InputError, match="pressed and released"):
        fit_node(Onset(), [trial(np.zeros_like(TIME))])
