"""Mock exports in each vendor's layout, all of the same made-up numbers."""

import struct

import numpy as np

from helpers import outputs_of

COUNT = 40
TIME = np.arange(COUNT) / 100
CELLS = np.random.default_rng(2).integers(1, 4000, (COUNT, 32)) / 8
MOTION = np.random.default_rng(3).integers(-800, 800, (COUNT, 6)) / 400
G, DEGREE = 9.80665, np.pi / 180
IN_G_AND_DPS = MOTION * ([G] * 3 + [DEGREE] * 3)
SOLE = np.array(
    [
        [c == "o" for c in row]
        for row in ("..oo", ".ooo", "oooo", "oooo", "ooo.", "oo..", "oo..", ".oo.", ".o..")
    ]
)


def reader(folder):
    """A function that saves a file's content and runs some of its ports, with settings."""

    def read(content, *ports, **settings):
        path = folder / "take.dat"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return outputs_of("file", {"path": path, **settings}, *ports)

    return read


def lines(rows, separator, end=""):
    return "".join(
        separator.join(v if isinstance(v, str) else f"{v:.4f}" for v in row) + end + "\n" for row in rows
    )


def loadsol(zones=("heel", "medial", "lateral"), imu=False, names=("P1X001-L", "P1X002-R")):
    header, units, columns = [], [], []
    for foot, name in enumerate(names):
        cells = CELLS[:, 16 * foot :][:, : len(zones) or 1]
        order = slice(None, None, -1 if foot else 1)
        header += ["", *(f"{name}::{zone}" for zone in zones[order]), name]
        units += ["Time[secs]", *["Force[N]"] * (len(zones) + 1)]
        columns += [TIME, *cells.T[order][: len(zones)], cells.sum(axis=1)]
        if imu:
            header += ["", *(f"{name}::{axis}{sensor}" for sensor in ("Acc", "Gyro") for axis in "xyz")]
            units += ["Time[secs]", *["[g]"] * 3, *["[rad/s]"] * 3]
            columns += [TIME, *MOTION.T]
    return "take\ncomment a walk\n" + lines([header, units, *np.column_stack(columns)], "\t", "\t")


def moticon(sides=("left", "right")):
    names = [f"pressure {i}[N/cm²]" for i in range(1, 17)]
    names += [
        f"{s} {axis}[{unit}]" for s, unit in (("acceleration", "g"), ("angular", "dps")) for axis in "XYZ"
    ]
    header = ["# time", *(f"{side} {name}" for side in sides for name in (*names, "total force[N]"))]
    feet = [np.c_[CELLS[:, 16 * i :][:, :16] / 10, MOTION, CELLS[:, i]] for i in range(len(sides))]
    return "# Sensor insoles: Left SN1, Right SN2\n# Size: 7\n" + lines([header, *np.c_[TIME, *feet]], "\t")


def fscan(sole=SOLE, unit="KPa"):
    text = (
        f"DATA_TYPE MOVIE\nSENSOR_TYPE FSCAN\nROWS {len(sole)}\nCOLS 4\nROW_SPACING 3 centimeters\n"
        f"COL_SPACING 20.5 mm\nSECONDS_PER_FRAME 0.01\nUNITS {unit}\nASCII_DATA @@\n"
    )
    for number, cells in enumerate(CELLS, 1):
        values = iter(cells)
        text += f"\nFrame {number}\n" + lines(
            [[next(values) if c else "B" for c in row] for row in sole], ","
        )
    return text + "@@\n"


def xsensor():
    text = 'File:,"take"\nUnits:,kPa\n'
    for i, cells in enumerate(CELLS):
        clock = (86_399.9 + i / 100) % 86_400  # it passes midnight
        text += f"FRAME,{i + 7}\nDate, 2026 Feb 01\n"
        text += f"Time, {clock // 3600:02.0f}:{clock // 60 % 60:02.0f}:{clock % 60:06.3f}\n"
        for name, grid in (("LF", cells[:16]), ("RF", cells[16:])):
            text += f"SENSOR,HX-{name} S1\nRows,8\nColumns,2\n"
            text += "Sensel Width (cm),1.5\nSensel Height (cm),3\nSENSELS\n"
            text += lines(grid.reshape(8, 2), ",")
        text += "GROUP,1\nName,Left Heel\nSENSELS\n9,9\n"
    return text


def stappone(soles=(1,), corrupt=()):
    header = ["sole_id", "timestamp", *(f"{s}_{a}" for s in ("accel", "gyro") for a in "xyz")]
    header += [*(f"pressure_{i:02}" for i in range(1, 13)), "corrupt"]
    rows = [
        [
            str(sole),
            str(1_768_000_000_000 + 10 * i),
            *MOTION[i] * ([1e3] * 3 + [1e6] * 3),
            *CELLS[i, 16 * n :][:12],
            str(int(i in corrupt)),
        ]
        for i in range(COUNT)
        for n, sole in enumerate(soles)
    ]
    return lines([header, *rows], ",")


def xsens(rate="// Update Rate: 100.0Hz\n", fine=False):
    header = ["PacketCounter", "SampleTimeFine", *(f"{s}_{a}" for s in ("Acc", "Gyr") for a in "XYZ")]
    rows = [
        [str((65_520 + i) % 2**16), str((100 * i - 2000) % 2**32) * fine, *MOTION[i]] for i in range(COUNT)
    ]
    return f"// MT Manager version: 2022.2\n{rate}" + lines([header, *rows], "\t")


def xio(time="Time (s)", stamps=TIME):
    sensors = (("Gyroscope", "deg/s"), ("Accelerometer", "g"), ("Magnetometer", "G"))
    header = [time, *(f"{name} {axis} ({unit})" for name, unit in sensors for axis in "XYZ")]
    return lines([header, *np.c_[stamps, MOTION[:, 3:], MOTION[:, :3], MOTION[:, :3]]], ",")


def opensim(prefixes=("ground_force", "1_ground_force")):
    header = ["time", *(f"{prefix}_{part}{axis}" for prefix in prefixes for part in "vp" for axis in "xyz")]
    return f"take\nversion=1\nnRows={COUNT}\nendheader\n" + lines([header, *np.c_[TIME, CELLS[:, :12]]], "\t")


def witmotion(stamped=False):
    def frame(kind, body):
        return bytes((0x55, kind)) + body + bytes(((0x55 + kind + sum(body)) % 256,))

    return b"".join(
        frame(0x50, struct.pack("<6BH", 26, 2, 1, 9, 0, 0, 10 * i)) * stamped
        + frame(0x51, struct.pack("<4h", i, 0, 2048, 0))
        + frame(0x52, struct.pack("<4h", 0, 0, 16384, 0))
        for i in range(COUNT)
    )


def c3d(corners, loads):
    """Type 2 plates, whose channels give the reaction in the plate's own axes: z is negative under load."""

    def entry(name, number, body):
        return (
            struct.pack("bb", len(name), number)
            + name.encode()
            + struct.pack("<h", len(body) + 3)
            + body
            + b"\0"
        )

    def parameter(group, name, value):
        value = np.asarray(value)
        if value.dtype.kind == "U":
            value = np.array([list(word.ljust(10).encode()) for word in value], dtype="u1")
        code, dtype = {"u": (-1, "u1"), "i": (2, "<i2"), "f": (4, "<f4")}[value.dtype.kind]
        shape = struct.pack("bb", code, value.ndim) + bytes(value.shape[::-1])
        return entry(name, group, shape + value.astype(dtype).tobytes())

    plates, width = len(loads), 6 * len(loads) + 1
    analog = np.zeros((width, COUNT))
    analog[2:-1:6], analog[-1] = -np.array(loads), 1000 * TIME
    groups = {
        "POINT": {"USED": 1, "FRAMES": COUNT, "DATA_START": 6, "SCALE": -1.0, "RATE": 100.0}
        | {"LABELS": ["heel"], "UNITS": ["mm"]},
        "ANALOG": {
            "USED": width,
            "RATE": 100.0,
            "GEN_SCALE": 1.0,
            "SCALE": [1.0] * width,
            "OFFSET": [0] * width,
        }
        | {"LABELS": [*(f"c{i}" for i in range(width - 1)), "Soleus EMG"]}
        | {"UNITS": [*(["N"] * 3 + ["Nmm"] * 3) * plates, "mV"]},
        "FORCE_PLATFORM": {
            "USED": plates,
            "TYPE": [2] * plates,
            "CORNERS": np.array([corners] * plates, float),
        }
        | {"ORIGIN": np.zeros((plates, 3)), "CHANNEL": np.arange(1, width).reshape(-1, 6)},
    }
    section = bytes((1, 80, 4, 84))
    for number, (name, members) in enumerate(groups.items(), 1):
        section += entry(name, -number, b"") + b"".join(
            parameter(number, *member) for member in members.items()
        )
    header = struct.pack("<BB5Hf2Hf", 2, 80, 1, width, 1, COUNT, 0, -1.0, 6, 1, 100.0)
    frames = np.c_[np.ones((COUNT, 4)), analog.T].astype("<f4").tobytes()
    return header.ljust(512, b"\0") + section.ljust(4 * 512, b"\0") + frames


def xdf(streams):
    """`streams` holds, by name, the labels with their units, the stamps and the rows."""

    def chunk(tag, content):
        return b"\x04" + struct.pack("<IH", len(content) + 2, tag) + content

    made = b"XDF:" + chunk(1, b"<info><version>1.0</version></info>")
    for number, (name, (labels, stamps, rows)) in enumerate(streams.items(), 1):
        channels = "".join(
            f"<channel><label>{a}</label><unit>{b}</unit></channel>" for a, b in labels.items()
        )
        info = (
            f"<info><name>{name}</name><channel_count>{len(labels)}</channel_count><nominal_srate>100</nominal_srate>"
            f"<channel_format>double64</channel_format><desc><channels>{channels}</channels></desc></info>"
        )
        samples = b"".join(
            struct.pack(f"<Bd{len(row)}d", 8, t, *row) for t, row in zip(stamps, rows, strict=True)
        )
        made += chunk(2, struct.pack("<I", number) + info.encode())
        made += chunk(3, struct.pack("<IBI", number, 4, len(rows)) + samples)
    return made
