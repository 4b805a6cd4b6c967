"""Simulated files in the layouts of other parties' files, which are not ours to ship.

Each has the name of the file whose layout it follows, with that file's oddities and none of its
figures. A test that takes the `source` fixture runs on both.
"""

import csv
import io
import math
import random
from datetime import datetime, timedelta

import openpyxl

from tests.helpers import real_file

_MINUTES = range(1440)
_BLOCKS = range(96)


def _at(text, **later):
    return datetime.fromisoformat(text) + timedelta(**later)


def _clock(minutes):
    return f"{minutes // 60:02}:{minutes % 60:02}"


def _span(block, dash="-"):
    return f"{_clock(15 * block)}{dash}{_clock(15 * block + 15)}"


def _hz(n):
    return round(49.98 + 0.09 * math.sin(n / 37), 2)


def _swing(n, mean, by, every):
    return round(mean + by * math.sin(n / every), 2)


def _csv(rows):
    csv.writer(text := io.StringIO()).writerows(rows)
    return text.getvalue().encode()


def _xlsx(rows, empty_sheets=0):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for _ in range(empty_sheets):
        book.create_sheet()
    book.save(content := io.BytesIO())
    return content.getvalue()


def _summaries(rows, **ways):
    return [[name, *map(way, zip(*rows, strict=True))] for name, way in ways.items()]


def _mean(values):
    return round(sum(values) / len(values), 6)


def _scada(headings, rows, footers=()):
    """Two title rows above, and a line below that has another day's date."""
    return _xlsx(
        [
            ["Station Name - SIMULATED"],
            ["REPORT FOR SIMULATED FROM 08-04-2018 TO 08-04-2018"],
            ["Timestamp", *headings],
            *([_at("2018-04-08", minutes=n), *row] for n, row in enumerate(rows)),
            *footers,
            ["REPORT - Generated on 09-04-2018"],
        ]
    )


def _states():
    rows = [
        [
            _hz(n),
            6000.125 + 50 * (n // 15 % 4),
            _swing(n, 6100, 400, 23),
            -900.125,
            _swing(n, -850, 600, 51),
        ]
        for n in _MINUTES
    ]
    footers = _summaries(rows, Minimum=min, Maximum=max, Average=_mean, Sum=sum)
    return _scada(["RAW_FREQ", "MH_SCH", "MH_DRWL", "WR_SCH", "WR_ACT"], rows, footers)


def _states_map():
    return b"""sign = "import-positive"
frequency = "RAW_FREQ"
areas.Maharashtra = { actual = "MH_DRWL", scheduled = "MH_SCH", bias_mw_per_tenth_hz = -400 }
areas.WR = { actual = "WR_ACT", scheduled = "WR_SCH", bias_mw_per_tenth_hz = -1000 }
"""


def _stations():
    headings = ["FREQ", "SIM_DC.MEAS.MW", "SIM_TOTAL.MEAS.MW", "SIM_GROSS.ADD.MW"]
    headings += ["SIM_III_DC.MEAS.MW", "SIM_III_TOTAL.MEAS.MW", "SIM7_GEN"]
    rows = [
        [_hz(n), 900, 880, 950, 470, 400 + n // 360 * 20, _swing(n, 425, 9, 7)] for n in _MINUTES
    ]
    return _scada(headings, rows)


def _tie_lines():
    """Measured on 8 April, and stamped 4 August by Excel. One line is frozen, and two sheets empty."""
    rows = [
        [_at("2018-08-04", minutes=n), _swing(n, 1200, 80, 9), _swing(n, -300, 40, 5), 1.25]
        for n in _MINUTES
    ]
    return _xlsx([["Timestamp", "765_Sim_A1", "400_Sim_B1", "HVDC_Sim_C"], *rows], empty_sheets=2)


def _frequency():
    """The time column's heading is a date."""
    rows = [[_at("2018-06-06", seconds=10 * n), _hz(n)] for n in range(720)]
    return _xlsx([[_at("2018-06-06"), "SIMULATED:Frequency"], *rows])


def _wbes(headings, rows, end=()):
    footers = _summaries(rows, Average=_mean, Minimum=min, Maximum=max, MWHR=lambda mw: sum(mw) / 4)
    body = ([block + 1, _span(block), *row] for block, row in enumerate(rows))
    return [[*row, *end] for row in (*headings, *body, *(["", *row] for row in footers))]


def _declared_capacity():
    """No date, a number after each station's name, and two more footers for hydro stations."""
    names = ["SIM-GAS-APM(1)", "SIM-GAS-RLNG(1)", "SIM I&II(0)", "SIM III(0)", "SIM-HYDRO(2)"]
    rows = [[200 + 10 * (b > 40), 300 - 25 * (b > 70), 1900.25, 940, 100] for b in _BLOCKS]
    rows = [[*row, sum(row)] for row in rows]
    above = [["Simulated", *[""] * 7], [""] * 8, ["Time Block", "Time Desc", *names, "Grand Total"]]
    below = [
        ["", "Declared Capacity (MW)", "", "", "", "", 100, 100],
        ["", "Declared Energy (MWHR)", "", "", "", "", 2400, 2400],
    ]
    return _csv([*_wbes(above, rows), *below])


def _net_schedule():
    """A row of stations over a row of components, and a comma at the end of every line."""
    components = ["ISGS", "MTOA", "STOA", "LTA", "IEX", "PXI", "URS", "RRAS", "Total"]
    rows = []
    for block in _BLOCKS:
        gas = [150, 0, 0, 0, 10, 0, 5, 40 * (60 <= block < 72)]
        hydro = [600 - 50 * (block % 2), 0, 0, 20, 0, 0, 0, 0]
        rows.append([*gas, sum(gas), *hydro, sum(hydro), sum(gas + hydro)])
    stations = ["Time Block", "Time Desc", *["SIM_GF"] * 9, *["SIM_HYDRO"] * 9, "Grand Total"]
    return _csv(_wbes([stations, ["", "", *components * 2, ""]], rows, end=[""]))


def _regulation_signal():
    """Eight hours at 2 s, between -1 and 1. It wanders, and rests at each end, as a real one does."""
    chance, level, speed = random.Random(1), 0, 0
    rows = [["", "8/1/2017"]]
    for n in range(14_401):
        speed = 0.9 * speed - 0.002 * level + chance.gauss(0, 0.009)
        level = max(-1, min(1, level + speed))
        rows.append([f"{_at('2017-08-01T16:00', seconds=2 * n):%H:%M:%S}", round(level, 6)])
    return _csv(rows)


def _sras_account():
    """A at Rs 2513/MWh earns Rs 500 on 140 MWh. B at 1348 earns 400 on 100.75, and has an idle day.
    C at 4813 earns 300 on 20 MWh and 500 on the other 20.
    """
    return b"""provider,up_mwh_5min,down_mwh_5min,incentive_rs,net_mwh_15min,energy_rs,perf_0817,perf_0818
SIM A,100.0,-40.0,70000,60.0,150780,100.0,96.5
SIM B,20.5,-80.25,40300,-59.75,-80543,0.0,88.0
SIM C,30.0,-10.0,16000,20.0,96260,64.0,96.0
"""


def _shortfall_account():
    """At the same charges: 110% for Up and 90% for Down, to the rupee."""
    return b"""station,up_energy_mwh,up_charges_rs,down_energy_mwh,down_charges_rs
SIM A,10.0,27643,200.0,452340
SIM B,50.0,74140,100.0,121320
SIM C,0.0,0,12.5,54146
SIM NOT UNDER AGC,5.0,11000,0.0,0
"""


def _market_rows():
    """Of two weeks."""
    up = ("cleared_mwh", "scheduled_mwh", "energy_rs", "commitment_rs")
    columns = [*(f"{market}_up_{name}" for market in ("da", "rt") for name in up), "up_total_rs"]
    columns += ["da_down_mwh", "da_down_rs", "rt_down_mwh", "rt_down_rs", "net_rs"]
    headings = [f"{letter}_{name}" for letter, name in zip("ABCDEFGHIJKLMN", columns, strict=True)]
    figures = [20, 10, 50_000, 2000, 0, 0, 0, 0, 52_000, 5, 1000, 0, 0, 51_000]
    rows = [[week, "SIM A", *figures] for week in ("2026-08-10", "2026-08-17")]
    return _csv([["week_start", "station", *headings], *rows])


def _deviations():
    """Two days. The columns after the deviation are its price, and every line ends in a comma."""
    headings = [
        "Date",
        "Time",
        "Block",
        "Freq(Hz)",
        "Constituents",
        "Actual (MWH)",
        "Schedule (MWH)",
    ]
    headings += ["SRAS (MWH)", "Deviation(MWH)", "Deviation (%)", "DSM Payable (Rs.)"]
    headings += ["DSM Receivable (Rs.)", "Normal Rate (p/Kwh)", "Gen Variable Charges (p/Kwh)", ""]
    rows = []
    for n in range(192):
        sras_mwh, deviation_mwh = _swing(n, 0, 3, 4), round(2 * math.cos(n), 6)
        energy = [f"{mwh:.6f}" for mwh in (450 + sras_mwh + deviation_mwh, 450, sras_mwh)]
        amounts = [f"{max(0, sign * 1500 * deviation_mwh):.2f}" for sign in (-1, 1)]
        when = [f"2025-07-{28 + n // 96}", _clock(n % 96 * 15), n % 96 + 1]
        share = f"{100 * deviation_mwh / (450 + sras_mwh):.4f}"
        rest = [f"{deviation_mwh:.6f}", share, *amounts, "400.00", "150.00", ""]
        rows.append([*when, "50.00", "SIM I", *energy, *rest])
    return _csv([headings, *rows])


def _exchange_prices():
    """Numbers as text, headings on row 5, and a second table below. The mean is 3000 + 47.5 x 20.5."""
    volumes = ["Purchase Bid", "Sell Bid", "MCV", "Final Scheduled Volume"]
    day, price, mw = "07-08-2025", "MCP (Rs/MWh) *", ["9000.00", "8000.00", "6000.00", "6000.00"]
    return _xlsx(
        [
            [],
            ["Simulated snapshot"],
            [f"Date: {day}"],
            [],
            ["Date", "Hour", "Time Block", *(f"{name} (MW)" for name in volumes), price],
            *([day, b // 4 + 1, _span(b, " - "), *mw, f"{3000 + 20.5 * b:.2f}"] for b in _BLOCKS),
            ["Date", "Summary", *(f"{name} " for name in volumes), price],
            [day, "Total (MWh)", *(f"{24 * float(each):.2f}" for each in mw)],
            [day, "Max (MW)", *mw, "4947.50"],
            [day, "Min (MW)", *mw, "3000.00"],
            [day, "Avg (MW)", *mw, "3973.75"],
        ]
    )


MAKERS = {
    "frequency-10s-2018-06-06.xlsx": _frequency,
    "iex-dam-2025-08-07.xlsx": _exchange_prices,
    "regulation-signal-2s-2017-08.csv": _regulation_signal,
    "wbes-declared-capacity-wr.csv": _declared_capacity,
    "wbes-net-schedule-nr.csv": _net_schedule,
    "wrldc-scada-states-2018-04-08.xlsx": _states,
    "wrldc-scada-states.toml": _states_map,
    "wrldc-scada-stations-2018-04-08.xlsx": _stations,
    "wrldc-scada-tielines-2018-04-08.xlsx": _tie_lines,
    "wrpc-deviation-sipat-2025-07-28.csv": _deviations,
    "wrpc-sras-2026-08-17.csv": _sras_account,
    "wrpc-tras-market-rows.csv": _market_rows,
    "wrpc-tras-shortfall-2026-08-17.csv": _shortfall_account,
}


class Source:
    """`source(name)` is a file's path, and `source.pick(own=, real=)` what differs between the two."""

    def __init__(self, kind, folder):
        self._kind, self._folder = kind, folder

    def __call__(self, name):
        if self._kind == "real":
            return real_file(name)
        if not (path := self._folder / name).exists():
            path.write_bytes(MAKERS[name]())
        return path

    def pick(self, *, own, real):
        return real if self._kind == "real" else own
