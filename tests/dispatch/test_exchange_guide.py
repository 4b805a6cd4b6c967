import os
import re
import subprocess
import sys
from pathlib import Path

from tests.dispatch.fleet import fixed_requirement, register
from tests.helpers import ROOT


def test_the_guides_commands_take_an_exchange_from_a_token_to_results(start):
    suite = start("dispatch", fixed_requirement(up_mw=30, down_mw=0), at="2026-08-16T10:00")
    register(suite, "sim-wr-coal-1")
    guide = (ROOT / "docs" / "guide-exchange.md").read_text()
    setting_up, *bidding, results = re.findall(r"```sh\n(.*?)```", guide, re.DOTALL)
    environment = os.environ | {
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
        "SAHAYAK_DATA": str(suite.stores.folder.path),
        "RESERVES": suite.url("reserves"),
        "DISPATCH": suite.url("dispatch"),
        "no_proxy": "127.0.0.1",
    }

    def run(*blocks):
        script = "".join([setting_up, *blocks])
        ran = subprocess.run(
            ["sh", "-e"], input=script, cwd=ROOT, env=environment, capture_output=True, text=True
        )
        assert ran.returncode == 0, ran.stdout + ran.stderr
        return ran.stdout

    assert run(*bidding).count('"receipt"') == 4
    suite.advance("2026-08-16T11:00")
    printed = run(
        next(b for b in bidding if b.startswith("AUCTION=")).partition("\n")[0] + "\n", results
    )
    # a1's 25 MW at its replaced price, then 5 of f1's 10 MW, which sets the price.
    assert "a1,sim-wr-coal-1,up,73,88,3900.00,25.0,standing,73,accepted,25.0,0.0,4800.00" in printed
    assert "4800.00,10.0,standing,73,shared_at_the_margin,5.0" in printed
    assert "6000.00,10.0,withdrawn" in printed
