"""Makes the manual's pictures, from the demo and the pilot's example: `python -m tests.screenshots`."""

import json
import tempfile
from contextlib import closing, contextmanager
from pathlib import Path
from types import SimpleNamespace

from sahayak_cli.launcher.data_folder import DataFolder
from sahayak_shared.suite import ServiceName
from sahayak_sim.api import SuiteApi
from tests.browser import chromium
from tests.demo.screen import Screen
from tests.helpers import EXAMPLES, ROOT
from tests.ports import free_ports
from tests.suite.processes import run, running

MONDAY = "2026-08-17"


@contextmanager
def window(browser, folder, command, ready):
    port, data = free_ports(), folder / command
    urls = {name: f"http://127.0.0.1:{name.port(port)}" for name in ServiceName}
    with (
        running(folder / f"{command}.log", ready, command, "--data", data, "--port", port),
        closing(SuiteApi(urls, DataFolder(data).keys)) as api,
        browser.new_context(viewport={"width": 1280, "height": 900}) as context,
    ):
        context.set_default_timeout(60_000)
        yield (
            Screen(context.new_page(), SimpleNamespace(url=f"http://127.0.0.1:{port}", api=api)),
            api,
        )


def picture(page, name, after_s=4):
    page.wait_for_timeout(1000 * after_s)
    page.screenshot(path=ROOT / "docs" / f"{name}.png")


def of_the_pilot(browser, folder):
    with window(browser, folder, "up", "Sahayak is up") as (screen, api):
        picture(screen.sign_in("set-up", "rldc", "WR"), "set-up")
        settings = {f"SAHAYAK_{name.upper()}_URL": url for name, url in api.urls.items()}
        token = api.client("ace", "rldc", "WR").token
        run("load", EXAMPLES / "pilot", SAHAYAK_TOKEN=token, **settings).check_returncode()
        picture(screen.go(f"accounts?region=WR&week={MONDAY}"), "draft-account")


def of_the_demo(browser, folder):
    (folder / "demo").mkdir()
    (folder / "demo" / "demo.json").write_text(json.dumps({"week_start": MONDAY, "seed": 1}))
    run("demo", "--data", folder / "demo", "--port", free_ports(), "--once").check_returncode()
    with window(browser, folder, "demo", "is live") as (screen, _):
        picture(screen.sign_in("live"), "live", after_s=120)
        picture(screen.go("adequacy"), "adequacy")
        picture(screen.go("market?day=2026-08-19&block=76"), "market")


def main():
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        of_the_pilot(browser, Path(folder))
        of_the_demo(browser, Path(folder))


if __name__ == "__main__":
    main()
