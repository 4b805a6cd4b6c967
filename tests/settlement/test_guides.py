import os
import re
import subprocess
import sys
from datetime import date
from pathlib import Path

from sahayak_shared.blocks import week_days
from tests.dispatch.fleet import register
from tests.helpers import ROOT
from tests.settlement.week import regulate


def test_the_guides_take_an_office_and_a_plant_through_a_week(start, tmp_path):
    suite = start("ace", "dispatch", "performance", "settlement", at="2026-08-24T09:00")
    register(suite, "sim-wr-coal-1", sras_from="2026-08-17", aux_pct="0")
    for day in week_days(date(2026, 8, 17)):
        regulate(suite, "sim-wr-coal-1", day, (12,), 1)
    suite.settle()
    environment = os.environ | {
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
        "SAHAYAK_DATA": str(suite.stores.folder.path),
        **{name.upper(): suite.url(name) for name in ("performance", "settlement")},
        "OUT": str(tmp_path),
        "no_proxy": "127.0.0.1",
    }
    for name in ("guide-accounts.md", "guide-plant.md"):
        script = "".join(re.findall(r"```sh\n(.*?)```", (ROOT / "docs" / name).read_text(), re.S))
        ran = subprocess.run(
            ["sh", "-e"], input=script, cwd=ROOT, env=environment, capture_output=True, text=True
        )
        assert ran.returncode == 0, ran.stdout[-2000:] + ran.stderr
    # 2016 MWh x Rs 3000. The file's six blocks then take 5.5 MWh off the energy and 2 off the
    # incentive, which is Rs 14,750, and Rs 1000 is paid.
    assert '"to_settle_rs":"6032250.00"' in ran.stdout
    assert (tmp_path / "bill.pdf").read_bytes()[:4] == b"%PDF"
