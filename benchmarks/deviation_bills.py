"""A region's weekly zip of 150 simulated deviation accounts, checked by the command.

The time is the whole process's, from its start to its last line. A third are general sellers, whose
published amounts are flat for eight blocks, so that causes are sought too. The baseline only parses the
same files with pandas, in a process of its own.
"""

import random
import subprocess
import sys
import tempfile
import time
import zipfile
from pathlib import Path

from benchmarks.common import report

ENTITIES = 150
HEAD = (
    'Date,Time,Block,Freq(Hz),Constituents,"Actual (MWH)","Schedule (MWH)","SRAS (MWH)",Deviation(MWH),'
    '"Deviation (%)","DSM Payable (Rs.)","DSM Receivable (Rs.)","Normal Rate (p/Kwh)",'
)
HPDAM = '"HPDAM Ref. Rate (p/Kwh)","HPDAM Normal Rate (p/Kwh)",'
GENERAL = f'{HEAD}"Gen Variable Charges (p/Kwh)",{HPDAM}'
WIND = (
    f'{HEAD}"RE Gen PPA Rate (p/Mwh)","Wt.Avg. ACP DAM Rate (p/Kwh)",{HPDAM}'
    '"WS Seller Capacity (Mwh)",'
)
PANDAS = (
    "import sys, zipfile, pandas; z = zipfile.ZipFile(sys.argv[1]); "
    "[pandas.read_csv(z.open(name)) for name in z.namelist()]"
)


def bill(name, is_general, chance):
    lines = [GENERAL if is_general else WIND]
    for n in range(672):
        is_out = is_general and 300 <= n < 308
        mwh = round(-60 if is_out else chance.uniform(-12, 12), 4)
        if is_general:
            hz = 49.98 if is_out else chance.choice([49.98, 50, 50.02])
            rs, rest = 2500 * mwh, "250.00,400.00,0.00,"
        else:
            beyond = max(0, abs(mwh) - 9)
            rs = 3000 * (mwh - 0.1 * beyond)
            hz, rest = chance.gauss(50, 0.05), "3000.00,410.00,400.00,0.00,60.000000,"
        schedule = 400 if is_general else 30
        lines.append(
            f"2025-07-{21 + n // 96},{n % 96 // 4:02}:{n % 4 * 15:02},{n % 96 + 1},{hz:.2f},{name},"
            f"{schedule + mwh:.6f},{schedule:.6f},0.000000,{mwh:.6f},0.0000,{max(0, -rs):.2f},"
            f"{max(0, rs):.2f},{chance.uniform(200, 900):.2f},{rest}"
        )
    return "\n".join(lines)


def timed(*arguments):
    started_s = time.perf_counter()
    ran = subprocess.run([sys.executable, *arguments], check=True, capture_output=True, text=True)
    return time.perf_counter() - started_s, ran.stdout


def make_zip(path):
    chance, kinds = random.Random(1), ["entity,kind"]
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for number in range(ENTITIES):
            name, is_general = f"SIM_{number}", number % 3 == 0
            archive.writestr(f"{name}_DSM-2024_Data.csv", bill(name, is_general, chance))
            kinds.append(f"{name},{'general' if is_general else 'wind'}")
        archive.writestr("kinds.csv", "\n".join(kinds))


def main():
    with tempfile.TemporaryDirectory() as folder:
        make_zip(path := Path(folder) / "week.zip")
        command = ("-m", "sahayak_cli", "settle", "deviation", path, "--entity", "auto")
        table_s, said = timed(*command)
        json_s, _ = timed(*command, "--json")
        parsed_s, _ = timed("-c", PANDAS, path)
    assert "100,400 of 100,800 blocks agree" in said
    figure = (
        f"{table_s:.1f} s, or {json_s:.1f} s as JSON; pandas only parses it in {parsed_s:.1f} s"
    )
    report(f"A weekly zip of {ENTITIES} entities", figure, "5 s", max(table_s, json_s) < 5)


if __name__ == "__main__":
    main()
