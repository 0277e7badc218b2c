"""Four emulated devices at 200 Hz through `framework run --record --arm`, and two clocks for an hour.

Usage: python benchmarks/live.py [SECONDS]   (600 by default; Linux only; prints Markdown)
"""

import csv
import heapq
import json
import os
import select
import signal
import struct
import subprocess
import sys
import tempfile
import time
import tty
from pathlib import Path

import numpy as np

from framework import Pipeline, Sample
from framework.live.clock import Clock

RATE = 200
DRIFTS = (0, 100e-6, -100e-6, 200e-6)  # so that the devices' arrivals slide past each other
DEVICE = """\
  d{n}:
    uses: binary-serial
    with:
      port: {port}
      rate: 200 Hz
      header: AA 55
      checksum: sum8
      fields: u32 time [us], u32 cell_1 [counts], f32 acc_x [m/s^2], f32 acc_y [m/s^2], f32 acc_z [m/s^2],
        f32 gyr_x [rad/s], f32 gyr_y [rad/s], f32 gyr_z [rad/s]
"""
REST = """\
  swing: {{uses: swing-gyro, inputs: {{imu: d0.imu}}}}
  trigger: {{uses: trigger, with: {{port: {port}, log: log.csv}}, inputs: {{swing: swing.swing}}}}
outputs:
  swing: swing.swing
"""


def terminal() -> tuple[int, str]:
    near, far = os.openpty()
    tty.setraw(far)
    os.set_blocking(near, False)
    return near, os.ttyname(far)


def column(path: Path, index: int) -> np.ndarray:
    with path.open(encoding="utf-8") as file:
        return np.array([float(row[index] or "nan") for row in list(csv.reader(file))[1:]])


def megabytes(pid: int) -> float:
    return int(Path(f"/proc/{pid}/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 2**20


def cpu_seconds(pid: int) -> float:
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def live(folder: Path, seconds: float) -> list[tuple[str, str]]:
    walk = Pipeline().add("w", "simulated-walk", {"sensor": "shank-imu", "rate": RATE, "duration": seconds})
    rows = walk.output("imu", "w.left").run()["imu"].data.values.tolist()
    devices, (trigger, port) = [terminal() for _ in DRIFTS], terminal()
    text = "version: 1\nnodes:\n" + "".join(DEVICE.format(n=n, port=p) for n, (_, p) in enumerate(devices))
    text += REST.format(port=port) + "".join(f"  imu{n}: d{n}.imu\n  n{n}: d{n}.insole\n" for n in range(4))
    (folder / "pipeline.yml").write_text(text)
    command = [sys.executable, "-m", "framework", "run", folder / "pipeline.yml"]
    run = subprocess.Popen([*command, "--arm", "--record", folder / "take.mcap"], stdout=subprocess.DEVNULL)
    try:
        if not select.select([trigger], [], [], 30)[0]:  # its first byte says that it is armed
            sys.exit("the run did not start")
        os.read(trigger, 1)
        time.sleep(0.5)
        began, cpu = time.perf_counter(), cpu_seconds(run.pid)
        due = [(began + phase / RATE, n, 0) for n, phase in enumerate((0, 0.1, 0.45, 0.8))]
        sent, heard, memory = np.zeros(len(rows)), [], []
        while due:
            if select.select([trigger], [], [], max(0, due[0][0] - time.perf_counter()))[0]:
                heard += [(time.perf_counter(), byte) for byte in os.read(trigger, 64)]
                continue
            moment, n, i = heapq.heappop(due)
            frame = b"\xaa\x55" + struct.pack("<II6f", i * 1_000_000 // RATE % 2**32, i, *rows[i])
            frame += bytes([sum(frame) % 256])
            if n == 0:
                sent[i] = time.perf_counter()
            os.write(devices[n][0], frame)
            if n == 3 and i % RATE == 0:
                memory.append(megabytes(run.pid))
            if i + 1 < len(rows):
                heapq.heappush(due, (moment + (1 + DRIFTS[n]) / RATE, n, i + 1))
        load = (cpu_seconds(run.pid) - cpu) / seconds
        time.sleep(0.2)
    finally:
        run.send_signal(signal.SIGTERM)
        run.wait()

    results = folder / "results"
    counts = [column(results / f"n{n}.csv", 1) for n in range(4)]
    # A run begins with the first sample of any device; what another sent before that is no part of it.
    lost = sum(len(rows) - own[0] - np.isfinite(own).sum() for own in counts)
    overflow = sum(
        own["imu"]["overflow"] for own in json.loads((results / "summary.json").read_bytes())["loss"].values()
    )
    onsets = sent[counts[0][1:][np.diff(column(results / "swing.csv", 1)) == 1].astype(int)]
    ons = np.array([moment for moment, byte in heard if byte == 1])
    delays = 1000 * (ons - onsets[onsets.searchsorted(ons) - 1])
    replay = time.perf_counter()
    subprocess.run(
        [*command, "--replay", folder / "take.mcap", "--out", folder / "again"],
        check=True,
        capture_output=True,
    )
    replay = time.perf_counter() - replay
    same = all(
        path.read_bytes() == (folder / "again" / path.name).read_bytes() for path in results.glob("*.csv")
    )
    tenth = max(1, len(memory) // 10)
    return [
        ("Samples sent; lost; dropped by a queue", f"{4 * len(rows)}; {lost:.0f}; {overflow}"),
        ("Memory after a tenth of the run, and at its end", f"{memory[tenth]:.1f} MB, {memory[-1]:.1f} MB"),
        ("Share of one core", f"{load:.0%}"),
        ("Swings detected; triggered", f"{len(onsets)}; {len(ons)}"),
        (
            "Last byte in to trigger byte out: median, 95th percentile, worst",
            ", ".join(f"{delay:.2f} ms" for delay in np.percentile(delays, [50, 95, 100])),
        ),
        ("Size of the recording", f"{(folder / 'take.mcap').stat().st_size / 2**20:.1f} MB"),
        ("Replay", f"{replay:.1f} s, {'identical' if same else 'DIFFERENT'} tables"),
    ]


def relay() -> list[tuple[str, str]]:
    """The machine's own floor: one process that only passes a byte from one terminal to another."""
    (near, source), (far, sink) = terminal(), terminal()
    code = (
        f"import os; a, b = os.open({source!r}, 0), os.open({sink!r}, 1)\nwhile 1: os.write(b, os.read(a, 1))"
    )
    process, delays = subprocess.Popen([sys.executable, "-c", code]), []
    try:
        for _ in range(2000):
            time.sleep(1 / RATE)
            sent = time.perf_counter()
            os.write(near, b"1")
            select.select([far], [], [], 30)
            delays.append(1000 * (time.perf_counter() - sent))
            os.read(far, 1)
    finally:
        process.kill()
        process.wait()
    figures = ", ".join(f"{delay:.2f} ms" for delay in np.percentile(delays[1:], [50, 95, 100]))
    return [("The same through a bare relay of one line of Python", figures)]


def clock_error(rate: int, seconds: int, ppm: float, seed: int) -> np.ndarray:
    """Each sample is up to 30 ms late, and never overtakes the one before."""
    own = np.arange(rate * seconds) / rate
    truth = own * (1 + ppm * 1e-6)
    arrivals = np.maximum.accumulate(truth + np.random.default_rng(seed).uniform(0, 0.03, len(own)))
    clock = Clock(rate)
    pairs = zip(own.tolist(), arrivals.tolist(), strict=True)
    times = [timed.time for stamp, at in pairs for timed in clock.add([Sample((), stamp)], at)]
    return np.array(times) - truth


def clocks() -> list[tuple[str, str]]:
    def apart(rate: int, seconds: int, seed: int) -> np.ndarray:
        errors = (clock_error(rate, seconds, ppm, 2 * seed + (ppm > 0)) for ppm in (100, -100))
        return 1000 * np.abs(np.subtract(*errors))

    rows = []
    for rate in (100, 200):
        starts = np.array([apart(rate, 20, seed) for seed in range(1, 41)])
        late = max(apart(rate, 3600, 0)[5 * rate :].max(), starts[:, 5 * rate :].max())
        rows.append(
            (
                f"Two clocks at {rate} Hz, 200 ppm apart, 30 ms of jitter: "
                "worst in the first 5 s of 40 starts; worst after that, for up to an hour",
                f"{starts[:, : 5 * rate].max():.1f} ms; {late:.1f} ms",
            )
        )
    return rows


if __name__ == "__main__":
    seconds = float(sys.argv[1]) if len(sys.argv) > 1 else 600
    with tempfile.TemporaryDirectory() as work:
        figures = live(Path(work), seconds) + relay() + clocks()
    print(f"Four emulated devices at {RATE} Hz for {seconds:g} s, on pseudo-terminals, with recording on.")
    print(f"A simulated walk goes through `swing-gyro` to the trigger. {os.cpu_count()} cores.\n")
    print("| Measure | Result |\n|---|---|")
    print("\n".join(f"| {name} | {value} |" for name, value in figures))
