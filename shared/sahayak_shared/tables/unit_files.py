"""A file of units' telemetry. It reads the same whether it is scored or archived."""

from collections.abc import Mapping, Sequence

import numpy as np

from sahayak_shared.errors import BadInput
from sahayak_shared.series.frames import Values
from sahayak_shared.tables.inputs import PROVIDER, TIME, Column
from sahayak_shared.tables.likelihood import OF_A_PLANT_MW
from sahayak_shared.tables.reader import Table
from sahayak_shared.tables.samples import read_samples
from sahayak_shared.tables.signals import CB_CLOSED, DIRECTION, read_cb, read_lr, signs_of

RGMO = Column("rgmo_mw", required=False)
UNIT_COLUMNS = (
    TIME,
    PROVIDER,
    Column("unit"),
    Column("actual_mw"),
    Column("rulsp_mw", required=False),
    Column("ulsp_mw", required=False),
    RGMO,
    Column("delta_p_mw"),
    Column("cb"),
    Column("lr"),
    DIRECTION,
)
_MISSING = "they count as missing, not as 0"
_OUTCOMES = {
    "rgmo_mw": "they count as 0",
    "agc_mw": "they count as 0",
    "rulsp_mw": "ulsp_mw stands in where there is one",
}


def unit_values(table: Table, cb_closed: int = CB_CLOSED) -> dict[str, Values]:
    for part in table.parts:
        if not {"rulsp_mw", "ulsp_mw"} & part.cells.keys():
            cause = "this column is missing, and so is 'ulsp_mw', which may stand in for it"
            raise BadInput(cause, file=part.file, sheet=part.sheet, column="rulsp_mw")
    values = megawatts(table, UNIT_COLUMNS)
    values |= {"cb": read_cb(table, cb_closed), "lr": read_lr(table)}
    values["delta_p_mw"] *= signs_of(table, "delta_p_mw", values["delta_p_mw"])
    set_point_mw = np.fmax(values["rulsp_mw"], values["ulsp_mw"])
    needed = {name: values[name] for name in ("actual_mw", "delta_p_mw", "cb", "lr")}
    check_blanks(
        table, {**needed, "rulsp_mw" if table.has("rulsp_mw") else "ulsp_mw": set_point_mw}
    )
    return values


def megawatts(table: Table, columns: Sequence[Column]) -> dict[str, Values]:
    names = [column.name for column in columns if column.name.endswith("_mw")]
    return {
        name: read_samples(table, name, _OUTCOMES.get(name, _MISSING), usual=OF_A_PLANT_MW)
        for name in names
    }


def check_blanks(table: Table, needed: Mapping[str, Values]) -> None:
    """SCADA exports have gaps, so a blank is a missing sample. A column of them is a mistake."""
    for column, values in needed.items():
        blank = np.isnan(values)
        if blank.all():
            raise table.refusal(0, column, "the whole column is blank")
        if blank.any() and column in ("cb", "lr"):
            cause = f"is blank; such cells ({blank.sum()} in all) count as missing, not as 0"
            table.warn(int(blank.argmax()), column, cause)
