"""AGC on the Western Region's real day, 8 April 2018, beside the tuning of release 0.1.0.

The day is WRLDC's SCADA export, which is not ours to ship. Without it, a generated day stands in,
and no target applies. Noise is white, of 10 MW, in the ACE that the controller sees.
"""

from dataclasses import replace
from datetime import date

from benchmarks.common import REAL, report
from sahayak_ace.workflows.scada_file import read_export
from sahayak_ace.workflows.scada_map import read_map
from sahayak_dispatch.domain.sras.pid import STARTING_TUNING, Tuning
from sahayak_shared.rules.books import load_rules
from sahayak_shared.tables.inputs import ReadOptions, Source
from sahayak_sim.fleet import national_fleet
from sahayak_sim.replay import Replay, every_scan, outcome
from sahayak_sim.tuning import search
from sahayak_sim.weather import imbalance_mw

EXPORT = REAL / "wrldc-scada-states-2018-04-08.xlsx"


def the_day():
    if not EXPORT.exists():
        print(f"{EXPORT.name} is not there, so these figures are of a generated day.")
        return imbalance_mw(1, date(2026, 8, 17))[1]
    column_map = read_map(Source.from_path(REAL / "wrldc-scada-states.toml"))
    export = read_export([Source.from_path(EXPORT)], column_map, ReadOptions(), load_rules())
    return every_scan(export.samples_of("WR"), EXPORT.name)[0]


def show(what, found, target=None, met=None):
    figure = (
        f"{found.rms_on_mw:.1f} MW rms, {found.travel_mw_per_min:.1f} MW a minute, amplified "
        f"{found.amplification:.2f} x, a loss settles in {found.loss_settled_after_min:.1f} min"
    )
    report(what, figure, target if EXPORT.exists() else None, met)


def main():
    plants = [spec for spec in national_fleet() if spec.region == "WR"]
    day = Replay(the_day(), plants, load_rules().latest.sras)
    old, new = outcome(day, Tuning()), outcome(day, STARTING_TUNING)
    show("  baseline", old)
    met = (
        new.rms_on_mw <= 150
        and new.travel_mw_per_min <= old.travel_mw_per_min
        and new.loss_settled_after_min <= old.loss_settled_after_min
    )
    show("A new installation's tuning", new, "150 MW, with no more travel and no slower", met)
    show("  baseline, with noise", outcome(replace(day, noise_mw=10), Tuning()))
    show("With noise", outcome(replace(day, noise_mw=10), STARTING_TUNING))
    for delay_s in (8, 32):
        slow = replace(day, plant_lag_s=90, telemetry_delay_s=delay_s)
        found = search(slow, Tuning(), 100)
        show("  baseline", found.present)
        met = found.recommended.rms_on_mw <= 245 and not found.unmet_limits
        what = f"Tuned for a lag of 90 s and a delay of {delay_s} s"
        show(what, found.recommended, "245 MW and 1.3 x, and no slower", met)
        show("  with noise", outcome(replace(slow, noise_mw=10), found.recommended.tuning))


if __name__ == "__main__":
    main()
