"""Feeding the ace service, for these tests and those of its neighbours."""

import numpy as np
from python_calamine import CalamineWorkbook

from sahayak_shared.blocks import to_ms
from sahayak_shared.series.arrow import to_arrow
from sahayak_shared.series.frames import Frame
from tests.harness import ist


def set_bias(ace, area, bias=-400, start="2026-01-01"):
    body = {"effective_from": ist(start), "bias_mw_per_tenth_hz": bias, "reason": "Review"}
    return ace.send("POST", f"/v1/areas/{area}/biases", body)


def schedule(area, day, includes_tras=False, **components):
    blocks = {name: np.broadcast_to(mw, 96).tolist() for name, mw in components.items()}
    return {"area": area, "date": day, "includes_tras": includes_tras, "components": blocks}


def load(ace, *schedules):
    return ace.post("/v1/schedules", {"schedules": schedules})


def batch(start, step_s, actual_mw, frequency_hz=50.0, **others):
    """`actual_mw` gives each area's values; the other columns are the same for every area."""
    frames = {}
    for area, values in actual_mw.items():
        columns = {"actual_mw": values, "frequency_hz": frequency_hz, **others}
        frames[area,] = Frame(
            to_ms(ist(start)) + np.arange(len(values)) * step_s * 1000,
            {name: np.full(len(values), v, np.float64) for name, v in columns.items()},
        )
    return to_arrow(frames, ["area"], ["actual_mw", "frequency_hz", *others])


def files(*paths):
    """Each is a path, or a name and its content."""
    return [("file", p if isinstance(p, tuple) else (p.name, p.read_bytes())) for p in paths]


def sheet_rows(path):
    return CalamineWorkbook.from_path(path).get_sheet_by_index(0).to_python()


def frequency_figures(path):
    """The samples, the FVI and the percentage in the band, by independent calculation."""
    hertz = [hz for _, hz in sheet_rows(path)[1:]]
    fvi = 10 * sum((hz - 50) ** 2 for hz in hertz) / len(hertz)
    return [len(hertz), fvi, 100 * sum(49.9 <= hz <= 50.05 for hz in hertz) / len(hertz)]
