"""Starting the whole suite on one machine, and stopping all of it."""

import asyncio
import os
import signal
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from datetime import datetime
from http import HTTPStatus

import asyncpg
import httpx

from sahayak_cli.launcher.children import LOOPBACK, Child
from sahayak_cli.launcher.data_folder import DataFolder
from sahayak_cli.launcher.stores import embedded_postgres, embedded_redis
from sahayak_shared.db.provision import provision
from sahayak_shared.errors import CannotStart
from sahayak_shared.rules.books import DEFAULT, load_rules
from sahayak_shared.runtime.settings import Addresses
from sahayak_shared.suite import Mode, ServiceName
from sahayak_shared.web.serving import bind

CONSOLE = "console"


@dataclass(frozen=True)
class Launched:
    console_url: str
    urls: dict[ServiceName, str]
    database_url: str
    redis_url: str
    children: dict[str, Child]

    def restart_what_stopped(self) -> None:
        for child in self.children.values():
            if not child.running:
                print(f"{child.name} stopped; starting it again (see {child.log})", file=sys.stderr)
                child.start()

    def look_after(self) -> None:
        self.restart_what_stopped()
        for child in self.children.values():
            child.rotate_log()
            child.end_if_stuck()

    def supervise(self) -> None:
        while True:
            time.sleep(2)
            self.look_after()


@contextmanager
def until_interrupted() -> Iterator[None]:
    """Ctrl-C, SIGTERM or a closed terminal ends the block quietly, and only the first one counts."""
    signals = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)

    def interrupt(*_: object) -> None:
        for number in signals:
            signal.signal(number, lambda *_: None)
        raise KeyboardInterrupt

    for number in signals:
        # Under nohup SIGHUP is ignored, and must stay so.
        if number is not signal.SIGHUP or signal.getsignal(number) is not signal.SIG_IGN:
            signal.signal(number, interrupt)
    with suppress(KeyboardInterrupt):
        yield


def provision_database(
    admin_url: str,
    folder: DataFolder,
    mode: Mode,
    simulated_now: datetime | None = None,
    *,
    afresh: bool = False,
) -> dict[ServiceName, str]:
    try:
        return asyncio.run(
            provision(admin_url, mode, folder.role_passwords(), simulated_now, afresh=afresh)
        )
    except (OSError, asyncpg.PostgresError, asyncpg.InterfaceError) as error:
        raise CannotStart(f"cannot set up the database at SAHAYAK_DATABASE_URL: {error}") from error


@contextmanager
def launch(
    folder: DataFolder,
    port: int,
    mode: Mode,
    simulated_now: datetime | None = None,
    *,
    afresh: bool = False,
) -> Iterator[Launched]:
    ports = {CONSOLE: port, **{str(service): service.port(port) for service in ServiceName}}
    for name, number in ports.items():
        bind(LOOPBACK, number, name).close()
    load_rules(os.environ.get("SAHAYAK_RULES") or DEFAULT)
    Addresses.from_environment()
    folder.create()
    with ExitStack() as stack:
        stack.enter_context(folder.held())
        children: dict[str, Child] = {}
        # Redis first: a faulty setting for it must not leave a new cluster behind.
        if not (redis_url := os.environ.get("SAHAYAK_REDIS_URL")):
            redis_url, children["redis"] = stack.enter_context(embedded_redis(folder))
        if not (database_url := os.environ.get("SAHAYAK_DATABASE_URL")):
            database_url, children["postgres"] = stack.enter_context(embedded_postgres(folder))
        role_urls = provision_database(database_url, folder, mode, simulated_now, afresh=afresh)
        urls = {service: f"http://{LOOPBACK}:{ports[service]}" for service in ServiceName}
        common = {
            # Thread pools sized to the machine would have six processes fight over its cores.
            "OPENBLAS_NUM_THREADS": "1",
            **{name: value for name, value in os.environ.items() if name != "SAHAYAK_DATABASE_URL"},
            **{f"SAHAYAK_{service.upper()}_URL": url for service, url in urls.items()},
            "SAHAYAK_HOST": LOOPBACK,
            "SAHAYAK_REDIS_URL": redis_url,
            "SAHAYAK_DATA": str(folder.path),
            "SAHAYAK_MODE": mode,
        }
        own = {str(service): {"SAHAYAK_DATABASE_URL": url} for service, url in role_urls.items()}
        servers = [
            server(name, number, folder, {**common, **own.get(name, {})})
            for name, number in ports.items()
        ]
        stack.callback(_stop_together, servers)
        for child in servers:
            child.start()
        for child in servers:
            child.wait_until_it_answers()
        folder.record_addresses(urls)
        children |= {child.name: child for child in servers}
        yield Launched(f"http://{LOOPBACK}:{port}", urls, database_url, redis_url, children)


def server(name: str, port: int, folder: DataFolder, environment: dict[str, str]) -> Child:
    client = httpx.Client(timeout=1, trust_env=False, headers={"Connection": "close"})
    url = f"http://{LOOPBACK}:{port}/health/live"

    def answers() -> bool:
        try:
            return client.get(url).is_success
        except httpx.TransportError:
            return False

    def says_it_is_stuck() -> bool:
        try:
            return client.get(url).status_code == HTTPStatus.SERVICE_UNAVAILABLE
        except httpx.TransportError:
            return False

    command = [sys.executable, "-P", "-m", "sahayak_cli", "serve", name]
    environment = {**environment, "SAHAYAK_PORT": str(port)}
    return Child(name, command, folder.log(name), answers, environment, is_stuck=says_it_is_stuck)


def _stop_together(children: list[Child]) -> None:
    for child in children:
        child.ask_to_stop()
    for child in children:
        child.wait_until_gone()
