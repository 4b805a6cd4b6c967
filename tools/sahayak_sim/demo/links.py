"""The live demo with no shortcut: the grid reaches ace through the gateway, and every plant is an RTU."""

import csv
import time
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from sahayak_gateway.config import read_config
from sahayak_gateway.gateway import Gateway
from sahayak_gateway.points import read_points
from sahayak_gateway.serving import with_health
from sahayak_gateway.values import Value
from sahayak_shared.areas import Region
from sahayak_shared.contracts.base import Quality
from sahayak_shared.ports import held_port
from sahayak_shared.suite import ServiceName
from sahayak_sim.demo.live import Live
from sahayak_sim.demo.week import Demo
from sahayak_sim.scada import Background, SimScada
from sahayak_sim.weather import STATES

_CROSSING_S = 0.5
"""For a scan's values to reach the gateway and dispatch, before the gateway's clock moves on to it."""

_CONFIG = """\
# Written by `sahayak demo --links`. All of its data is simulated.
points = "points.csv"
health = {{ port = {health} }}
services = {{ ace_url = "{ace}", dispatch_url = "{dispatch}", token_file = "token" }}

[sources.scada]
protocol = "iec104"
addresses = [{{ host = "127.0.0.1", port = {scada} }}]
common_address = 1

[peers.rldc]
protocol = "iccp"
listen = {{ port = {iccp} }}
hosts = ["127.0.0.1"]
domain = "SIM_RLDC"
bilateral_table = "SIM_RLDC_1"

[peers.sldc]
protocol = "iec104"
listen = {{ port = {iec104} }}
hosts = ["127.0.0.1"]
common_address = 1
"""


def _rows(demo: Demo) -> Iterator[tuple[str, object, str, str]]:
    specs = [plant.spec for plant in demo.world.plants]
    inward = [
        ("frequency_hz", "sim-1"),
        *(("interchange_mw", area) for area in (*map(str, Region), *(s.id for s in STATES))),
        *(("ex_bus_mw", spec.id) for spec in specs if not spec.under_agc),
    ]
    yield from (("scada", n, *point) for n, point in enumerate(inward, start=1))
    for region in Region:
        yield "rldc", f"{region}_ACE", "ace_mw", region
        yield "rldc", f"{region}_BIAS", "bias_mw_per_tenth_hz", region
    for spec in (spec for spec in specs if spec.under_agc):
        yield "rldc", f"{spec.id.replace('-', '_').upper()[:28]}_SET", "set_point", spec.id
    yield from (("sldc", n, "ace_mw", state.id) for n, state in enumerate(STATES, start=1))


def _write_files(demo: Demo, folder: Path, port: int, scada_port: int) -> Path:
    folder.mkdir(exist_ok=True)
    (folder / "token").touch(0o600)
    (folder / "token").write_text(demo.api.client("ace").token)
    with (folder / "points.csv").open("w", newline="") as file:
        csv.writer(file).writerows([("link", "address", "signal", "subject"), *_rows(demo)])
    urls = {name: demo.api.urls[ServiceName(name)] for name in ("ace", "dispatch")}
    ports = {"health": port + 6, "iccp": port + 7, "iec104": port + 8, "scada": scada_port}
    (folder / "gateway.toml").write_text(_CONFIG.format(**urls, **ports))
    return folder / "gateway.toml"


class LinkedLive(Live):
    def __init__(self, demo: Demo, folder: Path, port: int) -> None:
        self._held = ExitStack()
        scada_port = self._held.enter_context(held_port())
        path = _write_files(demo, folder, port, scada_port)
        config = read_config(path)
        points, _ = read_points(folder / config.points, config)
        self._scada = SimScada((point for point in points if point.link == "scada"), scada_port)
        self._scanned_at, self._background = demo.clock.now, Background()
        self._background.keep(self._scada.running())
        self._background.keep(
            with_health(Gateway(config, points, folder, lambda: self._scanned_at))
        )
        super().__init__(
            demo, [plant.spec.id for plant in demo.world.plants if plant.spec.under_agc]
        )
        self.summary = (
            f"The gateway serves ICCP on port {port + 7} and IEC 104 on {port + 8}, as {path} says. "
            f"Its health is at http://127.0.0.1:{port + 6}/health/ready."
        )

    def send_grid(self, frame: dict[str, Any], ex_bus: list[dict[str, Any]]) -> None:
        scanned = {
            **{
                ("frequency_hz", each["source"]): each["frequency_hz"]
                for each in frame["frequencies"]
            },
            **{
                ("interchange_mw", each["area"]): each["actual_mw"]
                for each in frame["interchanges"]
            },
            **{("ex_bus_mw", each["provider"]): each["actual_mw"] for each in ex_bus},
        }
        self._scada.values = {key: Value(number, Quality.GOOD) for key, number in scanned.items()}
        time.sleep(_CROSSING_S)
        self._scanned_at = frame["at"]

    def close(self) -> None:
        super().close()
        self._background.close()
        self._held.close()
