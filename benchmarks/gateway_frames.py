"""500 points from a SCADA, through `sahayak gateway`, to ace, every 4 s on the wall clock.

The points are ten frequencies and 490 ends of tie lines, for 40 areas, and all of them change in every
cycle. A frame's delay runs from the instant at which it is due until its ACE is heard on Redis. The
SCADA changes its points a second before that, and a frame counts only if it holds those values. The
baseline is the same frame posted straight to ace between the gateway's.
"""

import json
import sys
import time
from contextlib import closing
from datetime import datetime

import numpy as np
import redis

from benchmarks.common import report, suite
from benchmarks.live_frames import prepare
from benchmarks.year_ahead import AREAS
from sahayak_gateway.config import read_config
from sahayak_gateway.gateway import Gateway
from sahayak_gateway.points import TIE_LINE_ENDS, read_points
from sahayak_gateway.values import Value
from sahayak_shared.blocks import IST
from sahayak_shared.contracts.base import Quality
from sahayak_sim.scada import Background, SimScada
from tests.ports import spare_port
from tests.suite.processes import running

CYCLE_S, FRAMES = 4, 50
SIGNALS = [(end, f"l{n}") for end in TIE_LINE_ENDS for n in range(200)][:490]
# Last, so that the frequency in a frame shows whether the points before it had arrived.
SIGNALS += [("frequency_hz", f"s{n}") for n in range(10)]


def write(folder, name, settings, rows, token):
    (folder / "token").write_text(token)
    (folder / f"{name}.csv").write_text("link,address,signal,subject\n" + "\n".join(rows))
    (folder / f"{name}.toml").write_text(f'points = "{name}.csv"\n{settings}')
    config = read_config(folder / f"{name}.toml")
    return config, read_points(folder / f"{name}.csv", config)[0]


def scada_of(protocol, folder, port, points, token):
    """Its values, to be set, and what runs it. Over ICCP it is the gateway's own server."""
    if protocol == "iec104":
        scada = SimScada(points, port)
        return scada.values, scada.running()
    peer = (
        f'services = {{ token_file = "token", ace_url = "http://127.0.0.1:{spare_port()}" }}\n'
        f'[peers.p]\nprotocol = "iccp"\nlisten = {{ port = {port} }}\nhosts = ["127.0.0.1"]\n'
        'domain = "D"\nbilateral_table = "T"'
    )
    rows = [f"p,{point.address},ace_mw,WR" for point in points]
    server = Gateway(*write(folder, "scada", peer, rows, token), folder)
    values, keys = {}, {point.address: (point.signal, point.subject) for point in points}
    server.peers[0].value_of = lambda point: values.get(keys[point.address]) or Value.bad("")
    return values, server.running()


def heard(ticks, at):
    """When the tick of this instant came, and its frequency."""
    while message := ticks.get_message(timeout=CYCLE_S):
        if message["type"] == "pmessage":
            tick = json.loads(message["data"])
            if datetime.fromisoformat(tick["at"]) == at:
                return time.time(), tick["frequency_hz"]
    return np.inf, None


def posted_straight(ace, ticks, numbers):
    frame = {"frequencies": [], "tie_line_areas": [area.id for area in AREAS]}
    lines = {}
    for (signal, subject), number in numbers.items():
        if signal == "frequency_hz":
            frame["frequencies"].append({"source": subject, signal: number})
        else:
            lines.setdefault(subject, {"line": subject})[f"{TIE_LINE_ENDS[signal]}_mw"] = number
    at = datetime.fromtimestamp(round(time.time(), 3), IST)
    ace.post("/v1/telemetry", {"at": at, **frame, "tie_lines": list(lines.values())})
    return 1000 * (heard(ticks, at)[0] - at.timestamp())


def measure(running_suite, protocol, frames):
    folder, ace, port = running_suite.folder.path, running_suite.client("ace"), spare_port()
    own = "common_address = 1" if protocol == "iec104" else 'domain = "D"\nbilateral_table = "T"'
    settings = (
        f"tie_line_areas = {json.dumps([area.id for area in AREAS])}\n"
        f"health = {{ port = {spare_port()} }}\n"
        f'services = {{ token_file = "token", ace_url = "{ace.url}" }}\n'
        f'[sources.scada]\nprotocol = "{protocol}"\n{own}\n'
        f'addresses = [{{ host = "127.0.0.1", port = {port} }}]'
    )
    prefix = "P" * (protocol == "iccp")
    rows = [
        f"scada,{prefix}{n},{signal},{subject}" for n, (signal, subject) in enumerate(SIGNALS, 1)
    ]
    _, points = write(folder, "gateway", settings, rows, ace.token)
    values, scada = scada_of(protocol, folder, port, points, ace.token)
    rng, through_ms, straight_ms = np.random.default_rng(1), [], []
    with (
        closing(Background()) as background,
        redis.Redis.from_url(running_suite.launched.redis_url).pubsub() as ticks,
    ):
        background.keep(scada)
        ticks.psubscribe("*ace.ticks")
        with running(folder / "gateway.log", '"serving"', "gateway", folder / "gateway.toml"):
            for number in range(-2, frames):
                due_s = ((time.time() + 1) // CYCLE_S + 1) * CYCLE_S
                time.sleep(due_s - 1 - time.time())
                hz = round(49.9 + 0.001 * number, 3)
                numbers = {
                    key: hz if key[0] == "frequency_hz" else rng.normal(0, 99) for key in SIGNALS
                }
                values.update({key: Value(each, Quality.GOOD) for key, each in numbers.items()})
                heard_s, heard_hz = heard(ticks, datetime.fromtimestamp(due_s, IST))
                through_ms.append(1000 * (heard_s - due_s) if heard_hz == hz else np.inf)
                time.sleep(1)
                straight_ms.append(posted_straight(ace, ticks, numbers))
    return through_ms[2:], straight_ms[2:]


def main(frames=FRAMES):
    with suite() as running_suite:
        prepare(running_suite.client("ace"))
        for protocol in ("iec104", "iccp"):
            through, straight = (
                np.percentile(each, [50, 99], method="higher")
                for each in measure(running_suite, protocol, frames)
            )
            figure = f"p50 {through[0]:.0f} ms, p99 {through[1]:.0f} ms, of {frames} frames"
            report(f"500 points over {protocol}", figure, "p99 under 200 ms", through[1] < 200)
            report(
                "  posted straight to ace", f"p50 {straight[0]:.0f} ms, p99 {straight[1]:.0f} ms"
            )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
