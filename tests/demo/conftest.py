"""One run of `sahayak demo`, live, for every test here, and a real Chromium to look at it with."""

import re
from contextlib import closing
from dataclasses import dataclass

import pytest
from playwright.sync_api import expect, sync_playwright

from sahayak_cli.launcher.data_folder import DataFolder
from sahayak_shared.suite import ServiceName
from sahayak_sim.api import SuiteApi
from sahayak_sim.fleet import FLEET
from tests.demo.screen import Screen
from tests.helpers import eventually, program
from tests.suite.processes import descendants, free_ports, run, running

# These only bound a failure.
expect.set_options(timeout=45_000)


@dataclass
class Demo:
    url: str
    api: SuiteApi
    launcher: object
    printed_once: str
    printed_live: str

    @property
    def link(self):
        return re.search(r"^http\S+/sign-in/\S+$", self.printed_live, re.MULTILINE)[0]

    @property
    def monday(self):
        return min(a["week_start"] for a in self.api.client("settlement").get_all("/v1/accounts"))

    def process(self, name):
        [found] = [p for p in descendants(self.launcher) if p.cmdline()[-2:] == ["serve", name]]
        return found


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """Loaded with `--once`, and then started again, to go on live from what that left."""
    folder, port = tmp_path_factory.mktemp("demo"), free_ports()
    command = ("demo", "--data", folder / "data", "--port", port)
    once = run(*command, "--once")
    assert once.returncode == 0, once.stderr
    urls = {name: f"http://127.0.0.1:{name.port(port)}" for name in ServiceName}
    with (
        running(folder / "demo.log", "is live", *command) as launcher,
        closing(SuiteApi(urls, DataFolder(folder / "data").keys)) as api,
    ):

        def all_under_control():
            sent = api.client("dispatch").get("/v1/agc/set-points")["items"]
            return sum(not p["suspended"] for p in sent) == sum(spec.under_agc for spec in FLEET)

        eventually(all_under_control, 90)
        printed = (folder / "demo.log").read_text()
        yield Demo(f"http://127.0.0.1:{port}", api, launcher, once.stdout, printed)


@pytest.fixture(scope="session")
def browser():
    executable = program("chromium|chromium-browser|google-chrome")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=executable, args=["--disable-gpu", "--disable-quic"]
        )


@pytest.fixture
def screen(browser, demo):
    """Every test fails on an error in the browser's console, or a request to anywhere else."""
    # In another zone, to show that times are IST wherever the browser is.
    size = {"width": 1280, "height": 900}
    with browser.new_context(viewport=size, timezone_id="America/Denver") as context:
        context.set_default_timeout(45_000)
        watched = Screen(context.new_page(), demo)
        yield watched
    assert watched.outside == []
    assert watched.errors == []
