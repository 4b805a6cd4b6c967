"""The runs that went as outliers, as a table."""

from collections.abc import Mapping, Sequence

from sahayak_shared.contracts.ace import DroppedRun
from sahayak_shared.tables.statements import Statement


def runs_statement(runs: Mapping[str, Sequence[DroppedRun]]) -> list[Statement]:
    """An annex of each area's dropped runs, if there are any."""
    names = list(DroppedRun.model_fields)
    rows = [[area, *dict(run).values()] for area, own in runs.items() for run in own]
    return [Statement("Runs dropped as outliers", ["area", *names], rows)] if rows else []
