import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import framework
from framework import FORCE, IMU, INSOLE, Channel, Events, InputError, Layout, Signal, Spec, Stream, Summary
from framework.streams.units import parse_quantity


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        ("160 ms", "s", 0.16),
        ("2min", "s", 120),
        ("5 hz", "Hz", 5),
        ("1 g", "m/s^2", 9.80665),
        ("1 m/s²", "m/s^2", 1),
        ("180 °/s", "rad/s", np.pi),
        ("760 mmHg", "kPa", 101.325),
        ("1 N/cm2", "kPa", 10),
        ("14.6959 psi", "kPa", 101.325),
        ("154.324 lb", "kg", 70),
        ("120 bpm", "steps/min", 120),
        ("250 µs", "ms", 0.25),
        ("5 %", "", 0.05),
        ("1e-2", "", 0.01),
        ("0", "s", 0),
        ("3 lux", "lux", 3),
    ],
)
def test_quantities_read_as_people_write_them(text, unit, value):
    assert parse_quantity(text, unit) == pytest.approx(value, rel=1e-5)


@pytest.mark.parametrize(
    ("text", "unit", "remedy"),
    [
        ("70", "kg", "70 kg"),
        ("70 g", "kg", "kg, lb"),
        ("5 Hz", "s", "ms"),
        ("1,5 s", "s", "point"),
        ("x", "", "number"),
    ],
)
def test_a_unit_is_never_guessed(text, unit, remedy):
    with pytest.raises(InputError, match=remedy):
        parse_quantity(text, unit)


@given(st.floats(allow_nan=False, allow_infinity=False), st.sampled_from(["", " ", "  "]))
def test_any_number_survives_being_written(number, space):
    assert parse_quantity(f"{number!r}{space}N", "N") == number


def test_blocks_are_read_only_but_leave_the_callers_array_alone():
    values = np.zeros((2, 1))
    with pytest.raises(ValueError, match="read-only"):
        Signal([0, 1], values).values[0] = 1
    with pytest.raises(ValueError, match="read-only"):
        Events([0], {"a": [1]}).columns["a"][0] = 2
    assert values.flags.writeable


def test_blocks_can_be_sent_to_another_process():
    events, summary = pickle.loads(pickle.dumps((Events([1], {"a": ["x"]}), Summary({"b": 2}))))
    assert (events.columns["a"][0], summary.values["b"]) == ("x", 2)


def test_arrays_are_converted_once_on_entry():
    stream = Stream.from_arrays(
        IMU, [0, 0.02], [[1, 90]] * 2, unit=["g", "deg/s"], channels=["acc_x", "gyr_y"]
    )
    assert [str(channel) for channel in stream.spec.channels] == ["acc_x [m/s^2]", "gyr_y [rad/s]"]
    assert (stream["acc_x"][0], stream["gyr_y"][0], stream.spec.rate) == pytest.approx(
        (9.80665, np.pi / 2, 50)
    )


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: Stream.from_arrays(FORCE, [0, 1], [1, 2]), "use N"),
        (lambda: Stream.from_arrays(FORCE, [0, 2, 1], [1, 2, 3], unit="N"), "1 s follows 2 s"),
        (lambda: Stream.from_arrays(IMU, [0, 1], [1, 2], unit="g"), "name the axes"),
        (lambda: Stream.from_arrays(framework.CONTACT, [0, 1], [0, 255]), "not 255"),
        (lambda: Stream.from_arrays(FORCE, [0, 1], [[1, 2]], unit="N"), "a row per time"),
        (lambda: Spec(INSOLE, [Channel("a", "N")] * 2), "two channels"),
        (lambda: Spec(INSOLE, [Channel("a", "N")], layout=Layout([0, 1], [0, 1])), "2 cells"),
        (lambda: Spec(FORCE, [Channel("a", "N")], side="L"), "'left' or 'right'"),
    ],
)
def test_an_inconsistent_stream_is_refused(make, words):
    with pytest.raises(InputError, match=words):
        make()


def test_the_nominal_rate_ignores_rounded_stamps_and_gaps():
    assert framework.nominal_rate(np.round(np.arange(3000) / 285.7, 3)) == pytest.approx(285.7, abs=0.05)
    assert framework.nominal_rate(np.delete(np.arange(100) / 50, [5, 20, 21, 22])) == 50


def test_samples_stamped_in_packets_keep_their_true_rate():
    index = np.arange(300)
    assert framework.nominal_rate(index // 5 * 0.05 + index % 5 * 0.0005) == pytest.approx(100, rel=0.02)


@pytest.mark.parametrize("origin", [np.timedelta64(0, "ms"), np.datetime64("2026-01-01")])
def test_numpy_times_and_masks_keep_their_meaning(origin):
    time = origin + np.array([0, 10], "timedelta64[ms]")
    columns = dict(Stream.from_arrays(FORCE, time, np.ma.masked_equal([5, -1], -1), unit="N"))
    np.testing.assert_equal(columns, {"time": [0, 0.01], "force": [5, np.nan]})


def test_every_public_name_resolves():
    assert all(getattr(framework, name) is not None for name in framework.__all__)
    assert not hasattr(framework, "Scheduler")
