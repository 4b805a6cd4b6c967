"""A simulated week in real dispatch, performance and settlement services."""

import base64
import re
import zlib
from datetime import date

import numpy as np

from sahayak_shared.blocks import week_days
from tests.dispatch.fleet import (
    bid,
    fixed_requirement,
    instruct,
    load_unit,
    register,
    run_auction,
    schedule,
)

WEEK = week_days(date(2026, 8, 10))
MONDAY, SUNDAY = WEEK[0], WEEK[-1]
ACCOUNT = f"/v1/accounts/WR/{MONDAY}"
WR = {"region": "WR", "week_start": MONDAY}
WHY = {"reason": "The weekly account"}


def regulate(suite, provider, day, pattern_mw, gain, blocks=288, **more):
    delta_p_mw = np.resize(np.array(pattern_mw, float), blocks)
    signals = {"actual_mw": 300 + gain * delta_p_mw, "rulsp_mw": 300, "delta_p_mw": delta_p_mw}
    load_unit(suite, provider, day, **signals, **more)


def simulated_week(start):
    """Coal, gas and a trader in WR, and a plant in NR that has sent no telemetry."""
    requirement = fixed_requirement(up_mw=100, down_mw=50)
    suite = start("dispatch", "performance", "settlement", requirement, at="2026-08-09T09:00")
    charges = {"2026-07-16": "200", "2026-08-16": "300"}
    register(suite, "coal", aux_pct="10", charges=charges, section_62=True)
    register(
        suite,
        "gas",
        technology="gas",
        steam_to_gas_ratio="0.5",
        sras_from=SUNDAY,
        state="maharashtra",
    )
    register(suite, "trader", sras_from=None)
    register(suite, "north", region="NR")
    schedule(suite, "coal", MONDAY, 400, 480)
    offers = [
        bid("up", "trader", 5000, 100, blocks=(41, 44)),
        bid("down", "trader", 1000, 50, "down", blocks=(61, 61)),
    ]
    run_auction(suite, f"dam-{MONDAY}", offers)
    instruct(suite, "up", 120, f"{MONDAY}T10:00", blocks=2)
    instruct(suite, "down", 58, f"{MONDAY}T15:00", "down", blocks=1)
    suite.stop("reserves")  # A week of empty auctions would only take time.
    suite.advance("2026-08-17T00:00")
    for day in WEEK:
        regulate(suite, "coal", day, (20, 10, -10), 0.65 if day == MONDAY else 1)
    regulate(suite, "gas", SUNDAY, (8,), 0.8, combined_cycle=np.repeat([1, 0], 144))
    suite.advance("2026-08-17T01:00")
    return suite


def upload(name, *lines, field="file"):
    return [(field, (name, "\n".join(lines).encode()))]


def printed(client, path, **query):
    return drawn(client.send("GET", path, format="pdf", **query).content)


def drawn(content):
    """The strings that a PDF draws, in order."""
    streams = re.findall(rb"stream\n(.*?~>)endstream", content, re.DOTALL)
    pages = b"".join(zlib.decompress(base64.a85decode(s, adobe=True)) for s in streams)
    return " ".join(re.findall(r"\((.*?)(?<!\\)\) Tj", pages.decode("latin-1"))).replace("\\", "")
