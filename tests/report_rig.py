"""What the tests of reports and of the live view share: a real browser, and a look inside a report."""

import contextlib
import html
import json
import os
import re
import shutil
from pathlib import Path

import pytest

MARKUP = '<img src=x onerror="window.hit=1"><b>bold</b></script><!--'
_QUIET = (
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
)
_PATIENCE = 120_000  # ms; no test waits for this unless it fails


@contextlib.contextmanager
def chromium():
    if not (path := shutil.which("chromium") or shutil.which("chromium-browser")):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not on PATH; install it")
    from playwright.sync_api import sync_playwright

    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=path, args=_QUIET) as browser,
    ):
        yield browser


@contextlib.contextmanager
def visit(browser, address, width=1000):
    """A page that must log no error and ask for nothing but what lies under its own address."""
    with browser.new_page(viewport={"width": width, "height": 800}) as page:
        errors, requests = [], []
        page.set_default_timeout(_PATIENCE)
        page.on(
            "console", lambda message: message.type in ("error", "warning") and errors.append(message.text)
        )
        page.on("pageerror", lambda error: errors.append(str(error)))
        page.on("request", lambda request: requests.append(request.url))
        page.goto(address)
        yield page
        assert errors == []
        own = address.removesuffix("report.html")
        assert [url for url in requests if not url.startswith((own, "data:", "blob:"))] == []
        assert page.evaluate("window.hit") is None


def text_of(report):
    """What a reader sees, apart from the plots."""
    body = re.search(r"<body>(.*?)<script", Path(report).read_text(encoding="utf-8"), re.DOTALL)[1]
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", body)).split())


def plots_of(report):
    """The figures, by title. Of several with one title, the last."""
    page = Path(report).read_text(encoding="utf-8")
    figures = json.loads(re.search(r'id="figures">(.*?)</script>', page, re.DOTALL)[1])
    places = re.findall(r'data-figure="(\d+)" role="img" aria-label="([^"]*)"', page)
    return {html.unescape(title): figures[int(number)] for number, title in places}
