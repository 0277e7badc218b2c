"""Each decoder against published or made-up frames with known values, and against any damage."""

import itertools
import pickle
import shutil
import struct
import subprocess
from importlib.resources import files

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from framework import InputError
from framework_sensors.devices.footswitch import Debouncer
from framework_sensors.devices.protocols import dot, orphe, tsnd, waa, witmotion
from framework_sensors.devices.protocols.binary import BinaryDecoder
from framework_sensors.devices.protocols.fields import Fields
from framework_sensors.devices.protocols.text import TextDecoder

G, DEGREE = 9.80665, np.pi / 180
UNITS = np.repeat([G, DEGREE], 3)
SCALE = waa.Scale(0.1 * DEGREE)
HEX = bytes.fromhex
DOT_PACKET = HEX("80E3FFFF 0000003F 0000A0BF 00001D41 00002041 000048C3 0000803E") + bytes(12)
ORPHE_PACKET = HEX(
    "38FFFF0C1E0F00FA"
    "4000000000000000 03E80000FF9C 000000000800 006400C8012C019001F40258"
    "4000000000000000 000000000000 0000FC000800 000A0014001E0028003207D0"
) + bytes(32)


def values(samples):
    return [list(sample.values) for sample in samples]


def text(*fields):
    decoder = TextDecoder(Fields(fields))
    decoder.feed(b"\n")
    return decoder


def test_tsnd_frames_from_a_real_unit():
    data = HEX(
        "9A 80 9A 4F 82 03 BD 08 00 99 08 00 5E 26 00 56 01 00 46 FE FF 87 FF FF 85  9A 8F 00 15  9A 88 00 12"
        "9A 80 9A 70 82 03 21 08 00 83 08 00 D3 26 00 50 00 00 51 00 00 DD FF FF FA  9A 89 00 13"
        "9A 80 9A 91 82 03 C7 F8 FF 6A 00 00 0E 27 00 41 02 00 57 FC FF F7 01 00 F2"
    )
    decoder = tsnd.TsndDecoder()
    samples = decoder.feed(data)
    expected = [
        [0.2237, 0.2201, 0.9822, 3.42, -4.42, -1.21],
        [0.2081, 0.2179, 0.9939, 0.80, 0.81, -0.35],
        [-0.1849, 0.0106, 0.9998, 5.77, -9.37, 5.03],
    ]
    np.testing.assert_allclose(values(samples) / UNITS, expected)
    assert [sample.clock for sample in samples] == [58871.706, 58880.154, 58888.602]
    assert (list(decoder.replies), decoder.skipped_bytes) == ([(0x8F, 0)], 0)
    assert (len(decoder.feed(data.replace(b"\xbd", b"\xbc"))), decoder.bad_frames) == (2, 1)


@pytest.mark.parametrize("length", [5, 6])
def test_tsnd_edge_events_of_either_length_are_passed_over(length):
    decoder = tsnd.TsndDecoder()
    assert len(decoder.feed(tsnd.frame(0x85, *range(1, length + 1)) + tsnd.imu_frame(1, [0] * 6))) == 1
    assert decoder.skipped_bytes == 0


def test_commands():
    assert tsnd.setup(10, 16, 2000) == [HEX("9A 22 03 BB"), HEX("9A 25 03 BC"), HEX("9A 16 0A 01 00 87")]
    assert HEX("9A 13 00 00 01 01 00 00 00 00 00 01 01 00 00 00 89 9A 15 00 8F") == tsnd.START + tsnd.STOP
    assert waa.start("agb", 5) == b"agb +000000000 1 5 0\r\n"
    assert dot.set_rate(30) == b"\x10" + bytes(23) + b"\x1e\x00" + bytes(6)


def test_waa_frames():
    (line,) = waa.WaaTextDecoder("sens", SCALE).feed(b"OK\r\nsens,,0000019876,12,13,988\r\n")
    (short,) = waa.WaaBinaryDecoder("senb", SCALE).feed(HEX("73 65 6E 62 00 00 4D A4 00 0C FF F3 03 DC C1"))
    data = HEX("61 67 62 02 73 36 68 00 0C FF F3 03 DC 00 19 FA 24 00 00 C1")
    (long,) = waa.WaaBinaryDecoder("agb", SCALE).feed(data)
    assert [line.clock, short.clock, long.clock] == [19.876, 19.876, 41105]
    np.testing.assert_allclose(
        np.divide(values([line, short]), G), [[0.012, 0.013, 0.988], [0.012, -0.013, 0.988]]
    )
    np.testing.assert_allclose(long.values / UNITS, [0.012, -0.013, 0.988, 2.5, -150, 0])
    (turned,) = waa.WaaBinaryDecoder("agb", waa.Scale(DEGREE, ((1, -1), (0, 1), (2, -1)))).feed(data)
    np.testing.assert_allclose(turned.values / UNITS, [0.013, 0.012, -0.988, 1500, 25, 0])


@pytest.mark.parametrize(
    "stamp", [lambda ms: ms, lambda ms: ms // 60_000 * 100_000 + ms % 60_000], ids=["ms", "day"]
)
def test_waa_text_time_in_either_reading(stamp):
    times = range(0, 200_000, 500)
    data = b"".join(b"ags,,%09d,1,2,3,4,5,6\r\n" % stamp(ms) for ms in times)
    assert [s.clock for s in waa.WaaTextDecoder("ags", SCALE).feed(data)] == [ms / 1000 for ms in times]


def test_dot_packets():
    decoder = dot.DotDecoder()
    (sample,) = decoder.feed(DOT_PACKET)
    assert sample.clock == 4294.96
    np.testing.assert_allclose(sample.values, [0.5, -1.25, 9.8125, 10 * DEGREE, -200 * DEGREE, 0.25 * DEGREE])
    real = HEX(
        "D8 05 22 44 AF 96 40 40 6B 2A A7 40 5A DD 14 C0 00 00 00 00"
    )  # another mode, which begins alike
    assert (decoder.feed(real), decoder.bad_frames) == ([], 1)
    (sample,) = decoder.feed(real + bytes(20))
    assert [sample.clock, *sample.values[:3]] == pytest.approx([1143.080408, 3.009197, 5.223928, -2.326010])


def test_orphe_packets():
    first, second = orphe.OrpheDecoder(100, 3, 3).feed(ORPHE_PACKET)
    assert [first.clock, second.clock] == pytest.approx([45015.25, 45015.26], abs=1e-9)
    assert (first.values[:6], second.values[:6]) == (
        [10, 20, 30, 40, 50, 2000],
        [100, 200, 300, 400, 500, 600],
    )
    imu = np.array(values([first, second]))[:, 6:] / UNITS
    np.testing.assert_allclose(imu, [[0, -0.5, 1, 0, 0, 0], [0, 0, 1, 70, 0, -7]])
    slots = b"".join(struct.pack(">6h6H", 1000, 0, 0, 0, 0, 16384, *[n] * 6) for n in (4, 3, 2, 1))
    fast = np.array(values(orphe.OrpheDecoder(200, 0, 0).feed(HEX("3700010000000000") + slots)))
    np.testing.assert_allclose(fast[:, [0, 8, 9]], [[n, G, 8.75 * DEGREE] for n in (1, 2, 3, 4)])


@pytest.mark.parametrize(
    "line",
    [
        b"512,87\n",
        b"512 87\r\n",
        b"heel:512,toe:87\n",
        b"heel:512\ttoe:87\n",
        b"heel: 512, toe: 87\r",
        b" 512,,87,\n",
        b"512;87\n",
        b"Left_2:87 LEFT_1:512 battery:3\n",
        b"left_2: left_1:\n87 512\n",
        b"booting\n5.12e2 +87.0\n",
    ],
)
def test_plotter_styles(line):
    decoder = text("left_1..2 [counts]")
    assert (values(decoder.feed(line * 2)), decoder.bad_frames) == ([[512, 87]] * 2, 0)


@pytest.mark.parametrize("form", [b"%d,1\n", b"heel:%d,toe:1\n", b"left_1:%d,left_2:1\n"])
@pytest.mark.parametrize("remark", [b"temp:31 hum:40\n", b"Battery 87 % 3.9 V\n"])
@pytest.mark.parametrize(("at", "times"), [(0, 1), (2, 1), (15, 1), (15, 100)])
def test_a_status_line_is_no_sample_and_no_lost_one(form, remark, at, times):
    lines = [form % n for n in range(20)]
    samples = text("left_1..2 [N]").feed(b"".join([*lines[:at], remark * times, *lines[at:]]))
    assert [(sample.number, *sample.values) for sample in samples] == [(n, n, 1) for n in range(20)]


def test_a_status_line_that_names_a_field_does_not_end_a_stream_without_labels():
    assert values(text("contact").feed(b"1\n" * 20 + b"contact:0\n" + b"1\n" * 20)) == [[1]] * 40


def test_decoders_name_the_faults_that_they_can_see():
    frames = witmotion.short_frames([0] * 6)
    for decoder, data, words in (
        (witmotion.WitMotionDecoder(), frames[:11] * 40, "hold no angular rate."),
        (witmotion.WitMotionDecoder(), frames[11:] * 40, "hold no acceleration."),
        (witmotion.WitMotionDecoder(), frames * 40, None),
        (tsnd.TsndDecoder(), HEX("9A 89 03 10"), "battery is low"),
        (tsnd.TsndDecoder(), HEX("9A 89 00 13"), None),
        (BinaryDecoder(Fields(["u8 contact"]), b"\xaa"), b"\xaa\xff" * 9, "sends 255"),
        (text("contact"), b"1\n11\n" * 9, None),
    ):
        decoder.feed(data)
        assert words in decoder.warning if words else decoder.warning is None


def test_labels_units_and_a_line_in_pieces():
    decoder = text("t = time [ms]", "toe = left_2 [mV] * 5", "heel = left_1 [V] / 256 - 1")
    assert decoder.feed(HEX("74 3A 31 32 30 30 2C 68 65 65 6C 3A 35 31 32 2C 74 6F 65 3A")) == []
    (sample,) = decoder.feed(HEX("38 37 0D 0A"))
    assert [sample.clock, *sample.values] == pytest.approx([1.2, 1, 0.435])


def test_lines_that_cannot_be_right_are_counted():
    decoder = TextDecoder(Fields(["left_1 [N]", "contact"]))
    samples = decoder.feed(b"2,1\n512,1\n512\n512,7\n5#2,1\ncontact:1,x:0\n1,1,1,1\nnan,0\n")
    np.testing.assert_array_equal(values(samples), [[512, 1], [np.nan, 0]])  # the first line may be cut
    assert decoder.bad_frames == 5
    assert samples[1].number - samples[0].number > 4


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        (["left_1"], "has no unit"),
        (["acc_x [deg/s]"], "wrong unit"),
        (["time", "contact"], "time [ms]"),
        (["heel [N]"], "no field 'heel'"),
        (["left_1 [N]", "left_1..2 [N]"], "twice"),
        (["left_1 [N]", "left_2 [kPa]"], "cannot share"),
        (["left_1..9999 [N]"], "512 fields"),
        (["u12 left_1 [N]"], "not a type"),
        (["left_1 [N] / 0"], "scale"),
        (["time [ms]", "skip"], "no field is a measurement"),
        (["left_1 (N)"], "cannot read"),
    ],
)
def test_wrong_fields(fields, words):
    with pytest.raises(InputError) as caught:
        Fields(fields)
    assert words in str(caught.value)


@pytest.mark.parametrize(
    ("options", "ending"),
    [
        ({"checksum": "crc16-ccitt", "checksum_header": False}, "29 B1"),  # the standard check value
        ({"checksum": "sum8"}, "DC"),
        ({"checksum": "xor8", "trailer": b"\n"}, "CE 0A"),
    ],
)
def test_binary_frames(options, ending):
    fields = Fields(["u32 time [us]", "u8 count", "i16 acc_x [g] / 2048", "u16 cell_1 [counts]"])
    decoder = BinaryDecoder(fields, HEX("AA55"), byte_order="big", **options)
    frame = HEX("AA55") + b"123456789" + HEX(ending)
    (sample,) = decoder.feed(frame.replace(b"5", b"4") + frame)
    assert sample == (pytest.approx([0x3637 / 2048 * G, 0x3839]), pytest.approx(0x31323334 / 1e6), 0x35)
    assert (decoder.bad_frames, decoder.number_wrap, decoder.clock_wrap) == (
        1,
        256,
        pytest.approx(4294.967296),
    )


def test_a_switch_counts_at_once_and_its_bounce_does_not():
    decoder = Debouncer(200, 0.02)
    polls = [0, 1, 0, 1, 0, 1, 1, 0, 1, 0, 0, 0]
    found = [decoder.feed(struct.pack("<Q?", n, level))[0].values[0] for n, level in enumerate(polls)]
    assert found == [0, 1, 1, 1, 1, 1, 1, 0, 0, 0, 0, 0]


def binary(checksum):
    return BinaryDecoder(Fields(["u16 cell_1..2 [counts]"]), HEX("AA55"), checksum=checksum)


# A decoder, and its frame for the number n. Several have a header's bytes among their values.
STREAMS = {
    "witmotion-11": (
        witmotion.WitMotionDecoder,
        lambda n: witmotion.short_frames([n, 0x5155 / 2048 * G, 0, 0, 0, 0]),
    ),
    "witmotion-20": (
        witmotion.WitMotionDecoder,
        lambda n: b"\x55\x61" + struct.pack("<9h", n, 0x55, *[n] * 7),
    ),
    "witmotion-28": (
        witmotion.WitMotionDecoder,
        lambda n: b"\x55\x61" + struct.pack("<9h6BH", *[n] * 9, *[1] * 6, n),
    ),
    "tsnd": (tsnd.TsndDecoder, lambda n: tsnd.imu_frame(0x9A / 1000, [n, 0, 0, 0, 0, 0])),
    "waa-agb": (
        lambda: waa.WaaBinaryDecoder("agb", SCALE),
        lambda n: b"agb" + struct.pack(">I6hB", n, *[n] * 6, 0xC1),
    ),
    "waa-senb": (
        lambda: waa.WaaBinaryDecoder("senb", SCALE),
        lambda n: b"senb" + struct.pack(">I3hB", n, n, 0xC1, 0, 0xC1),
    ),
    "waa-ags": (lambda: waa.WaaTextDecoder("ags", SCALE), lambda n: b"ags,,%d,%d,2,3,4,5,6\r\n" % (n, n)),
    "text": (lambda: text("time [ms]", "cell_1..2 [N]"), lambda n: b"%d,%d,7\r\n" % (n, n)),
    "binary-crc": (lambda: binary("crc16-ccitt"), lambda n: binary("crc16-ccitt").encode([n, 0x55AA])),
    "binary-bare": (lambda: binary("none"), lambda n: binary("none").encode([n, 0xAA])),
}
PACKETS = {
    "dot": (dot.DotDecoder, DOT_PACKET),
    "orphe": (lambda: orphe.OrpheDecoder(100, 3, 3), ORPHE_PACKET),
}
CUTS = st.lists(st.integers(0, 700), max_size=30)
DAMAGE = st.lists(st.tuples(st.integers(0, 300), st.integers(0, 30), st.binary(max_size=30)), max_size=6)


def fed(decoder, data, cuts):
    edges = [0, *sorted(cuts), len(data)]
    return [s for start, end in itertools.pairwise(edges) for s in decoder.feed(data[start:end])]


def damaged(data, damage):
    for at, length, other in damage:
        data = data[:at] + other + data[at + length :]
    return data


@pytest.mark.parametrize("name", STREAMS)
@settings(max_examples=30)
@given(cuts=CUTS)
def test_any_split_gives_the_same_samples(name, cuts):
    make, frame = STREAMS[name]
    data = b"".join(map(frame, range(30)))
    whole = make().feed(data)
    assert len(whole) == 30
    assert fed(make(), data, cuts) == whole


@pytest.mark.parametrize("name", STREAMS)
@settings(max_examples=50)
@given(cuts=CUTS, damage=DAMAGE)
def test_a_decoder_recovers_from_any_damage(name, cuts, damage):
    make, frame = STREAMS[name]
    good = b"".join(map(frame, range(12, 32)))
    found = fed(make(), damaged(b"".join(map(frame, range(12))), damage) + good, cuts)
    assert values(found[-15:]) == values(make().feed(good)[-15:])


@pytest.mark.parametrize("name", PACKETS)
@given(cuts=CUTS, damage=DAMAGE)
def test_a_packet_decoder_recovers_from_any_damage(name, cuts, damage):
    make, packet = PACKETS[name]
    decoder = make()
    assert np.isfinite(values(fed(decoder, damaged(packet, damage), cuts))).all()
    assert decoder.feed(packet) == make().feed(packet) != []


@pytest.mark.parametrize("name", STREAMS)
def test_garbage_does_not_pile_up(name):
    make, frame = STREAMS[name]
    decoder, noise = make(), np.random.default_rng(0).bytes(5000)
    for chunk in (noise, frame(1)[:1] * 5000, frame(1)[:2] * 2500, b"1" * 5000):
        for _ in range(4):
            decoder.feed(chunk)
            held = [value for value in vars(decoder).values() if isinstance(value, bytes | list)]
            assert len(pickle.dumps(held)) < 9000
    assert decoder.skipped_bytes > 60_000


ARDUINO = """
#include <cstdint>
#include <iostream>
enum { A0 = 54, A1, A2, A3, A4, A5, A6, A7, A8, A9, A10, A11, A12, A13 };
uint32_t clock_us = 4294900000u;
uint32_t micros() { return clock_us; }
int analogRead(int pin) { clock_us += 112; return 1023 - (pin - A0); }
struct { void begin(long) {} void println() { std::cout << "\\r\\n"; }
         template <class T> void print(T value) { std::cout << value; } } Serial;
#include "fsr_insole.ino"
int main() { setup(); for (int i = 0; i < 50000; i++) { loop(); clock_us += 4; } }
"""


@pytest.mark.skipif(not shutil.which("c++"), reason="there is no C++ compiler")
def test_the_sketch_keeps_its_rate_across_the_wrap_and_its_own_settings_read_it(tmp_path):
    folder = files("framework_sensors") / "devices" / "fsr_insole"
    (tmp_path / "board.cpp").write_text(ARDUINO)
    subprocess.run(
        ["c++", "-Wall", "-Werror", f"-I{folder}", "board.cpp", "-o", "board"], cwd=tmp_path, check=True
    )
    fields = (folder / "fsr_insole.ino").read_text().partition("fields: ")[2].partition("\n")[0]
    decoder = text(*fields.split(","))
    samples = decoder.feed(subprocess.run([tmp_path / "board"], capture_output=True, check=True).stdout)
    assert values(samples) == [list(range(1023, 1009, -1))] * 19
    steps = np.diff([sample.clock for sample in samples])
    assert steps.min() < 0
    np.testing.assert_allclose(steps % decoder.clock_wrap, 0.0125, atol=1e-5)
