"""Running the demo: launch, load or resume, report, and go live."""

import json
import os
import sys
import time
from contextlib import closing
from datetime import date, datetime
from pathlib import Path

import httpx
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

from sahayak_cli.commands.running import print_addresses
from sahayak_cli.launcher.data_folder import DataFolder
from sahayak_cli.launcher.launch import Launched, launch, until_interrupted
from sahayak_cli.printing import print_statement
from sahayak_cli.token_register import TokenRegister
from sahayak_dispatch.rtu.driver import WHY_NO_LINKS
from sahayak_shared.auth.callers import Caller, Role
from sahayak_shared.blocks import DAY, IST, week_start
from sahayak_shared.errors import CannotStart, Unavailable
from sahayak_shared.rules.books import DEFAULT, load_rules
from sahayak_shared.runtime.logs import configure_logs
from sahayak_shared.suite import Mode
from sahayak_shared.web.demo_examples import DemoExamples
from sahayak_sim.api import ApiError, SuiteApi
from sahayak_sim.clock import SimulatorClock
from sahayak_sim.demo.live import Live
from sahayak_sim.demo.report import week_tables
from sahayak_sim.demo.story import worth_a_look
from sahayak_sim.demo.week import Demo, clock_start
from sahayak_sim.grid import STEP_S


def run_demo(
    data: Path, port: int, seed: int, *, once: bool, fresh: bool, links: bool = False
) -> None:
    if links and WHY_NO_LINKS:
        raise CannotStart(WHY_NO_LINKS)
    folder = DataFolder(data)
    # Written only once the load is whole, so that an interrupted one starts over.
    marker = folder.path / "demo.json"
    loaded = json.loads(marker.read_text()) if marker.exists() and not fresh else {}
    resuming = loaded.get("seed") == seed
    last_monday = week_start(datetime.now(IST).date()) - 7 * DAY
    monday = date.fromisoformat(loaded["week_start"]) if resuming else last_monday
    rules = load_rules(os.environ.get("SAHAYAK_RULES") or DEFAULT).on(monday)
    print("Starting Postgres, Redis and the five services...", file=sys.stderr)
    with (
        until_interrupted(),
        launch(folder, port, Mode.SIMULATED, clock_start(monday), afresh=not resuming) as suite,
        closing(SimulatorClock(suite.database_url, suite.redis_url)) as clock,
        closing(SuiteApi(suite.urls, folder.keys)) as api,
    ):
        demo = Demo(api, clock, rules, monday, seed)
        if clock.now == clock_start(monday):
            marker.unlink(missing_ok=True)
            _load(demo, folder)
            marker.write_text(json.dumps({"week_start": monday.isoformat(), "seed": seed}))
        for statement in week_tables(api, monday):
            print()
            print_statement(statement)
        print()
        print_addresses(suite)
        print("\nAn operator's token, for Swagger's Authorize button:")
        print(token := TokenRegister(folder).issue(Caller("demo", Role.OPERATOR)))
        if not once:
            if WHY_NO_LINKS:
                print(f"\nEvery simulated plant uses REST, because {WHY_NO_LINKS}.")
            print("\nWorth a look, once you have signed in:")
            for what, place in worth_a_look(monday).items():
                print(f"- {what}\n  {suite.console_url}/{place}")
            print(f"\nOpen the console. This link signs in once:\n{_sign_in_link(suite, token)}")
            print(
                f"\nThe simulated grid is live, from {clock.now:%a %d %b %H:%M} IST. Ctrl-C stops it."
            )
            sys.stdout.flush()
            with closing(_linked(demo, folder, port) if links else Live(demo)) as live:
                _run_live(live, suite)


def _linked(demo: Demo, folder: DataFolder, port: int) -> Live:
    from sahayak_sim.demo.links import LinkedLive

    configure_logs("gateway", "error")
    live = LinkedLive(demo, folder.path / "gateway", port)
    print(live.summary, flush=True)
    return live


def _sign_in_link(suite: Launched, token: str) -> str:
    reply = httpx.post(
        f"{suite.console_url}/session/links", json={"token": token}, timeout=30, trust_env=False
    )
    return f"{suite.console_url}{reply.raise_for_status().json()['path']}"


def _load(demo: Demo, folder: DataFolder) -> None:
    console = Console(stderr=True)
    columns = (
        TextColumn("{task.description:<32}"),
        BarColumn(),
        TaskProgressColumn(),
        TimeElapsedColumn(),
    )
    with Progress(*columns, console=console) as bar:
        task = bar.add_task("", total=1)

        def report(done: float, doing: str) -> None:
            bar.update(task, completed=done, description=doing)
            if not console.is_terminal:
                print(f"{done:4.0%} {doing}", file=sys.stderr)

        try:
            DemoExamples.path_in(folder.path).write_text(demo.load(report).model_dump_json())
        except (ApiError, httpx.TransportError) as error:
            logs = folder.path / "logs"
            raise Unavailable(f"the demo could not load: {error} (see {logs})") from error


def _run_live(live: Live, suite: Launched) -> None:
    while True:
        next_s = time.monotonic() + STEP_S
        suite.look_after()
        try:
            live.scan()
        except (ApiError, Unavailable, httpx.TransportError, OSError) as error:
            print(f"A simulated scan was lost: {error}", file=sys.stderr)
        time.sleep(max(0, next_s - time.monotonic()))
