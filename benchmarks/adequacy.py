"""A day's adequacy of SRAS for 850 eligible plants with schedules, from the request to the reply.

The baseline is the same dispatch listing the same plants.
"""

import statistics
import time
from datetime import date

from benchmarks.common import report, suite
from sahayak_shared.blocks import day_start
from sahayak_sim.demo.setting_up import qualify
from sahayak_sim.fleet import national_fleet

DAY = date(2026, 8, 17)


def median_s(call):
    def once():
        began_s = time.perf_counter()
        call()
        return time.perf_counter() - began_s

    return statistics.median(once() for _ in range(7))


def main():
    specs = national_fleet(10)
    with suite(day_start(DAY)) as running:
        dispatch, schedules = running.client("dispatch"), []
        for spec in specs:
            plant = spec.declaration(sras_from=DAY)
            charge = {"effective_from": DAY, "charge_paise_per_kwh": spec.charge_paise_per_kwh}
            dispatch.put(f"/v1/providers/{spec.id}", {**vars(plant), "charges": [charge]})
            qualify(dispatch, spec.id, DAY)
            top_mw = round(plant.ex_bus_capacity_mw, 2)
            figures = {"declared_capacity_mw": [top_mw] * 96, "schedule_mw": [0.8 * top_mw] * 96}
            schedules.append({"provider": spec.id, "date": DAY, **figures})
        dispatch.post("/v1/provider-schedules", {"schedules": schedules})
        path = f"/v1/sras/adequacy/{DAY}"
        assert all(
            region["blocks"][0]["available_up_mw"] for region in dispatch.get(path)["regions"]
        )
        ours_s = median_s(lambda: dispatch.get(path))
        listed_s = median_s(lambda: dispatch.get("/v1/providers", limit=1000))
    report(f"A day for {len(specs)} plants", f"{ours_s:.2f} s", "1 s", ours_s < 1)
    report("  only listing them", f"{listed_s:.2f} s")


if __name__ == "__main__":
    main()
