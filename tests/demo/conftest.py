"""One run of `sahayak demo`, live, for every test here, and a real Chromium to look at it with."""

import json
import re
import subprocess
from contextlib import closing, contextmanager
from dataclasses import dataclass

import httpx
import pytest

from sahayak_cli.launcher.data_folder import DataFolder
from sahayak_cli.launcher.programs import POSTGRES_SETTING, REDIS_SETTING
from sahayak_shared.suite import ServiceName
from sahayak_sim.api import SuiteApi
from sahayak_sim.fleet import FLEET
from tests.browser import chromium
from tests.demo.screen import Screen
from tests.helpers import eventually
from tests.ports import free_ports
from tests.suite.processes import descendants, run, running

MONDAY = "2026-08-17"


@dataclass
class Demo:
    url: str
    api: SuiteApi
    launcher: object
    printed_once: str
    printed_live: str
    monday: str = MONDAY
    signed_in_by_link: httpx.Response | None = None

    @property
    def link(self):
        return re.search(r"^http\S+/sign-in/\S+$", self.printed_live, re.MULTILINE)[0]

    def process(self, name):
        [found] = [p for p in descendants(self.launcher) if p.cmdline()[-2:] == ["serve", name]]
        return found


# As on a bare machine. The other tests run the machine's own programs, where it has them.
PACKAGED = {POSTGRES_SETTING: "packaged", REDIS_SETTING: "packaged"}


@pytest.fixture(scope="session")
def _loaded(tmp_path_factory):
    data = tmp_path_factory.mktemp("loaded")
    # The weather follows the date, so "last week" would be another test every Monday.
    (data / "demo.json").write_text(json.dumps({"week_start": MONDAY, "seed": 1}))
    once = run("demo", "--data", data, "--port", free_ports(), "--once", **PACKAGED)
    assert once.returncode == 0, once.stderr
    return data, once


@pytest.fixture(scope="package")
def demo(_loaded, tmp_path_factory):
    """Loaded with `--once`, and then started again, to go on live from a copy of what that left."""
    (loaded, once), folder, port = _loaded, tmp_path_factory.mktemp("demo"), free_ports()
    subprocess.run(["cp", "-a", loaded, folder / "data"], check=True)
    command = ("demo", "--data", folder / "data", "--port", port)
    urls = {name: f"http://127.0.0.1:{name.port(port)}" for name in ServiceName}
    with (
        running(folder / "demo.log", "is live", *command, **PACKAGED) as launcher,
        closing(SuiteApi(urls, DataFolder(folder / "data").keys)) as api,
    ):

        def all_under_control():
            sent = api.client("dispatch").get("/v1/agc/set-points")["items"]
            # One is disqualified.
            return sum(not p["suspended"] for p in sent) == sum(s.under_agc for s in FLEET) - 1

        eventually(all_under_control, 90)
        printed = (folder / "demo.log").read_text()
        found = Demo(f"http://127.0.0.1:{port}", api, launcher, once.stdout, printed)
        # At once, since a link is lost with the console, which some tests kill.
        found.signed_in_by_link = httpx.post(
            f"{found.url}/session",
            json={"code": found.link.rpartition("/")[2]},
            headers={"X-CSRF-Token": ""},
            timeout=60,
            trust_env=False,
        )
        yield found


@pytest.fixture(scope="package")
def browser():
    """Not for the session: while Playwright runs, this thread can start no other event loop."""
    with chromium() as found:
        yield found


@contextmanager
def _window(browser, demo):
    # In another zone, to show that times are IST wherever the browser is.
    size = {"width": 1280, "height": 900}
    with browser.new_context(viewport=size, timezone_id="America/Denver") as context:
        context.set_default_timeout(60_000)
        yield Screen(context.new_page(), demo)


@pytest.fixture(scope="package")
def _visitors_window(browser, demo):
    with _window(browser, demo) as watched:
        yield watched


@pytest.fixture
def screen(_visitors_window):
    """A window that is not signed in. It is used again, so that it need not compile the charts again."""
    yield _visitors_window
    page = _visitors_window.page
    page.evaluate("() => { localStorage.clear(); sessionStorage.clear(); }")
    page.goto("about:blank")
    page.context.clear_cookies()
    _visitors_window.check()


@pytest.fixture(scope="module")
def _operators_window(browser, demo):
    with _window(browser, demo) as watched:
        watched.sign_in("accounts")
        yield watched


@pytest.fixture
def desk(_operators_window):
    """One operator's window for a file's tests, since opening one takes as long as most of them."""
    yield _operators_window
    _operators_window.page.keyboard.press("Escape")
    _operators_window.check()
