"""The live view: its server, and its page in a real browser. Devices are emulated."""

import contextlib
import http.client
import json
import queue
import signal as signals
import socket
import threading
from pathlib import Path
from urllib.parse import urlsplit

import attrs
import numpy as np
import pytest

from device_rig import PATIENCE, Cable, command, counting, posix
from framework import (
    CONTACT,
    INSOLE,
    SIGNAL,
    Arrays,
    Channel,
    InputError,
    Layout,
    Pipeline,
    Signal,
    Source,
    Spec,
)
from framework.runtime.graph import Address
from framework.view.panels import Panel
from helpers import ROOT, read_rows, signal
from report_rig import MARKUP, chromium, visit


@attrs.frozen
class Hand(Source):
    """A live source that gives what a test puts in, until that is `None`."""

    live = True
    blocks: queue.SimpleQueue = attrs.field(factory=queue.SimpleQueue)

    def describe(self, context):
        cells = [Channel(f"cell_{i}", "N") for i in range(3)]
        return {
            "sole": Spec(INSOLE, cells, rate=100, side="left", layout=Layout([0, 20, -20], [0, 150, 200])),
            "foot": Spec(CONTACT, [Channel("contact", type="flag")], rate=100, side="left"),
            "odd": Spec(SIGNAL, [Channel(MARKUP, MARKUP)], rate=100),
        }

    def read(self, context):
        context.warn(MARKUP)
        for start, count, value in iter(self.blocks.get, None):
            time, values = (start + np.arange(count)) / 100, np.full((count, 1), value)
            sole = Signal(time, values * [0, 30, 60])
            yield {"sole": sole, "foot": Signal(time, values), "odd": Signal(time, 7 * values)}


@contextlib.contextmanager
def watched(pipeline=None, **options):
    """A run on another thread: its source, the page's address, and a list that gets its result."""
    hand, addresses, results = Hand(), queue.SimpleQueue(), []
    pipeline = (pipeline or Pipeline()).add("hand", hand)
    for port in ("sole", "foot", "odd"):
        pipeline.output(port, f"hand.{port}")
    thread = threading.Thread(
        target=lambda: results.append(pipeline.run(view=addresses.put, **options)), daemon=True
    )
    thread.start()
    try:
        yield hand, addresses.get(timeout=PATIENCE), results
    finally:
        hand.blocks.put(None)
        thread.join(PATIENCE)


@contextlib.contextmanager
def asking(address, path="", method="GET", **headers):
    parts = urlsplit(address)
    with contextlib.closing(http.client.HTTPConnection(parts.hostname, parts.port, timeout=PATIENCE)) as link:
        link.request(method, path if path.startswith("/") else parts.path + path, headers=headers)
        with link.getresponse() as response:
            yield response


def status(*arguments, **headers):
    with asking(*arguments, **headers) as response:
        return response.status


def messages(response):
    return (json.loads(line.removeprefix(b"data: ")) for line in response if line.strip())


def test_it_is_on_loopback_read_only_and_for_its_own_name():
    with watched() as (_, address, _):
        host, port = urlsplit(address).hostname, urlsplit(address).port
        assert host == "127.0.0.1"
        assert [status(address, path) for path in ("", "view.js", "view.css")] == [200] * 3
        assert status(address, Host=f"localhost:{port}") == 200
        for name in (f"other.invalid:{port}", f"localhost.other.invalid:{port}", "127.0.0.1", ""):
            assert status(address, "events", Host=name) == 403
        assert status(address, "events", Origin="http://other.invalid") == 403
        assert {status(address, path) for path in ("/", "/events", "/wrong/", "server.py", "../view.js")} == {
            404
        }
        assert {status(address, "", method) for method in ("POST", "PUT", "DELETE")} == {501}


def test_a_browser_that_stalls_or_leaves_costs_the_run_nothing(monkeypatch, capfd):
    """Its thread is held for the whole run, in the middle of making a frame."""
    held, release = threading.Event(), threading.Event()
    monkeypatch.setattr(Panel, "news", lambda *_: held.set() or (release.wait(PATIENCE) and {}))
    try:
        with watched() as (hand, address, results):
            with asking(address, "events") as leaving:
                next(messages(leaving))
            own = urlsplit(address)
            with socket.create_connection((own.hostname, own.port)), asking(address, "events"):
                hand.blocks.put((0, 1, 1))
                assert held.wait(PATIENCE)
                for start in range(1, 6000):  # more blocks than a tap holds
                    hand.blocks.put((start, 1, 1))
        assert (results[0].status, len(results[0]["sole"])) == ("complete", 6000)
    finally:
        release.set()
    assert capfd.readouterr().err == ""


def test_a_fast_signal_keeps_its_peak_and_gap_and_only_the_window_is_sent():
    values = np.zeros(30_000)
    values[[100, 25_003, 27_000]] = 9, 5, np.nan
    stream = signal(values, rate=1000)
    news = Panel(Address("a", "b"), stream.spec).news([stream.data[:15_000], stream.data[15_000:]])
    assert (news["time"][0], len(news["time"])) == (pytest.approx(20, abs=0.01), pytest.approx(2000, abs=5))
    assert set(news["lines"][0]) == {0, 5, None}


def test_a_recording_is_played_in_slices_with_the_same_result():
    stream, addresses = signal(np.arange(50)), []
    pipeline = Pipeline().add("s", Arrays(x=stream)).output("x", "s.x")
    assert pipeline.run(view=addresses.append)["x"].data.values.tolist() == stream.data.values.tolist()
    assert len(addresses) == 1
    with pytest.raises(InputError, match="such as print"):
        pipeline.run(view=True)


def test_a_take_can_be_watched_as_it_is_replayed(tmp_path):
    with watched(record=tmp_path / "take.mcap") as (hand, _, live):
        hand.blocks.put((0, 20, 1))
        hand.blocks.put((30, 20, 0))
    with watched(replay=tmp_path / "take.mcap") as (_, _, again):
        pass
    np.testing.assert_equal(dict(again[0]["sole"]), dict(live[0]["sole"]))


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


def picture(page, selector):
    return page.locator(selector).first.evaluate("(canvas) => canvas.toDataURL()")


def changes(page, selector, before):
    page.wait_for_function(
        "([s, before]) => document.querySelector(s).toDataURL() !== before", arg=[selector, before]
    )


@posix
def test_the_page_follows_the_run_and_markup_stays_text(browser, tmp_path):
    with Cable(tmp_path / "port") as cable:
        settings = {"port": cable.port, "log": tmp_path / "log.csv", "active": 0}
        pipeline = Pipeline().add("stimulator", "trigger", settings, inputs={"swing": "hand.foot"})
        with watched(pipeline, arm=True) as (hand, address, _), visit(browser, address, width=360) as page:
            page.evaluate("() => { performance.now = () => 1 }")  # a busy machine must not look like silence
            hand.blocks.put((0, 100, 1))
            page.wait_for_selector("#lamps .lamp.on:has-text('on the ground')")
            page.wait_for_selector("#sinks .armed")
            loaded, chart = picture(page, "#maps canvas"), picture(page, "#charts canvas")
            assert page.locator(".key").all_inner_texts() == [
                "highest: 60 N",
                "mean: 30 N",
                f"{MARKUP}: 7.0 {MARKUP}",
            ]
            hand.blocks.put((150, 50, 0))
            page.wait_for_selector("#lamps .lamp:has-text('in the air')")
            page.wait_for_selector("#sources :text('50 lost (25.0 %)')")
            changes(page, "#maps canvas", loaded)
            changes(page, "#charts canvas", chart)
            assert page.locator("#warnings p").first.inner_text() == f"hand: {MARKUP}"
            assert page.locator("img, b:text-is('bold')").count() == 0
            assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
            page.evaluate("() => { performance.now = () => 60000 }")
            page.wait_for_selector("#lamps .lamp.unknown")  # an old state is not passed off as current
            page.evaluate("events.close()")


@posix
@pytest.mark.parametrize("source", ["simulator", "file", "device"])
def test_values_move_until_ctrl_c(browser, cli, source):
    with Cable(Path("port").absolute()) as cable, counting(cable):
        if source == "simulator":
            Path("p.yml").write_text((ROOT / "pipeline.yml").read_text().replace("55 s", "10 min"))
        else:
            Path("a.csv").write_text(
                "time [s],left [N]\n" + "".join(f"{n / 20},{n}\n" for n in range(12_000))
            )
            device = (
                f"text-serial, with: {{port: '{cable.port}', rate: 100 Hz, fields: 'time [ms], cell_1 [N]'}}"
            )
            uses, port = ("file, with: {path: a.csv}", "left") if source == "file" else (device, "insole")
            Path("p.yml").write_text(
                f"version: 1\nnodes:\n  s: {{uses: {uses}}}\noutputs: {{vgrf: s.{port}}}\n"
            )
        with command("run", "p.yml", "--view", "--report") as process:
            label, _, address = process.stderr.readline().strip().partition(": ")
            assert label == "Live view"
            with visit(browser, address) as page:
                page.wait_for_selector("#sources .good:text('streaming')")
                page.wait_for_function(
                    "() => !document.querySelector('#sources').textContent.includes('waiting')"
                )
                page.wait_for_function("() => parseFloat(document.querySelector('#clock').textContent) > 0.2")
                changes(page, "#charts canvas", picture(page, "#charts canvas"))
                assert page.locator("#maps canvas").count() == (4 if source == "simulator" else 0)
                page.evaluate("events.close()")
                process.send_signal(signals.SIGINT)
                said = process.communicate(timeout=PATIENCE)[0]
    assert (process.returncode, said.rstrip().endswith("report.html")) == (0, True)
    assert 0.2 < float(read_rows("results/vgrf.csv")[-1]["time [s]"]) < 500  # it was not read in one go


def test_a_watcher_hears_the_last_samples_and_the_end(monkeypatch):
    monkeypatch.setattr("framework.view.server._FAREWELL", PATIENCE)
    with watched() as (hand, address, _), asking(address, "events") as response:
        stream = messages(response)
        assert [panel["name"] for panel in next(stream)["panels"]] == ["hand.sole", "hand.foot", "hand.odd"]
        hand.blocks.put((0, 3, 1))
        hand.blocks.put(None)
        *rest, last = stream
    assert last == {"type": "end"}
    assert [message["cells"] for message in rest if "cells" in message] == [[0, 30, 60]]
    assert rest[-1]["sources"][0]["state"] == "ended"
