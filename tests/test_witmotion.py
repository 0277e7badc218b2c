"""WitMotion frames that real units sent, against the values that their owners published."""

import numpy as np
import pytest

from framework_sensors.devices.protocols.witmotion import WitMotionDecoder

UNITS = np.repeat([9.80665, np.pi / 180], 3)
TIME = "55 50 00 00 00 00 05 28 95 01 68 "
ACC = "55 51 0C 00 93 02 6D 08 B7 07 7A "
STILL = "55 52 00 00 00 00 00 00 B7 07 65 "
TURNING = "55 52 66 06 00 F0 10 00 C4 09 E0 "
OTHERS = "55 53 04 0C E1 FF 6F F2 CC 46 0B 55 54 AC F9 3B 0B 86 E7 00 00 01 55 59 23 83 84 ED 5F 03 F1 14 2C "
LONG = (
    "55 61 0A 00 25 00 16 08 DE FF 07 00 00 00 D5 80 20 FF D0 D9 ",
    "55 61 06 00 1A 00 1B 08 F3 FF 03 00 00 00 D2 80 21 FF D0 D9 ",
    "55 61 EE FF 00 00 04 08 00 00 00 00 00 00 00 00 65 00 D4 30 ",
)


def decode(text, step=1000):
    decoder, data = WitMotionDecoder(), bytes.fromhex(text)
    samples = [s for at in range(0, len(data), step) for s in decoder.feed(data[at : at + step])]
    samples += decoder.finish()
    return samples, np.array([sample.values for sample in samples]).reshape(-1, 6) / UNITS, decoder


@pytest.mark.parametrize("step", [1, 7, 1000])
def test_short_frames(step):
    samples, values, decoder = decode(TIME + ACC + STILL + OTHERS + ACC + TURNING, step)
    expected = [[0.0059, 0.3218, 1.0532, 0, 0, 0], [0.0059, 0.3218, 1.0532, 99.976, -250, 0.977]]
    np.testing.assert_allclose(values, expected, atol=5e-4)
    assert [sample[1:] for sample in samples] == [(pytest.approx(340.405), 0), (None, 1)]
    assert (decoder.bad_frames, decoder.skipped_bytes) == (0, 0)


def test_a_bad_checksum_costs_its_instant_and_is_counted():
    samples, _, decoder = decode(ACC + STILL + ACC.replace("93", "94") + STILL + "00 55 FF" + ACC + STILL)
    assert [sample.number for sample in samples] == [0, 2]
    assert (decoder.bad_frames, decoder.skipped_bytes) == (1, 14)


def test_halves_of_two_instants_are_not_joined():
    assert decode(ACC + STILL.replace("65", "00") + ACC.replace("7A", "00") + TURNING)[0] == []


@pytest.mark.parametrize("step", [1, 20, 1000])
def test_long_frames(step):
    expected = [
        [0.0049, 0.0181, 1.0107, -2.075, 0.427, 0],
        [0.0029, 0.0127, 1.0132, -0.793, 0.183, 0],
        [-0.0088, 0, 1.0020, 0, 0, 0],
    ]
    np.testing.assert_allclose(decode("".join(LONG), step)[1], expected, atol=5e-4)
    stamped = "".join(f"{frame} 18 01 02 03 04 05 {10 * i:02X} 00" for i, frame in enumerate(LONG))
    samples, values, _ = decode(stamped, step)
    np.testing.assert_allclose(values, expected, atol=5e-4)
    assert [sample.clock for sample in samples] == pytest.approx([11045, 11045.01, 11045.02])


@pytest.mark.parametrize("step", [1, 20, 1000])
def test_a_cut_frame_gives_no_false_sample(step):
    damaged = "55 61 06 00 55 61 06 00 19 00 1D 08 15 00 F8 FF 00 00 D1 80 22 FF D1 D9"
    _, values, decoder = decode(LONG[0] + LONG[1] + damaged + LONG[2], step)
    assert (len(values), decoder.bad_frames) == (4, 1)
    np.testing.assert_allclose(values[2, :3], [0.0029, 0.0122, 1.0142], atol=1e-4)
