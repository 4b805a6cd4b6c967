"""`simulate replay` and `simulate tune`: what they read, print and save."""

import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from sahayak_cli.file_commands import save, save_plot
from sahayak_cli.printing import print_statement
from sahayak_dispatch.domain.sras.pid import Tuning
from sahayak_shared.contracts.readings import noted_readings, noting_readings
from sahayak_shared.rules.models import RuleSet
from sahayak_shared.series.ace_figures import judge, method_of
from sahayak_shared.series.frames import Values
from sahayak_shared.tables.ace_files import read_ace
from sahayak_shared.tables.inputs import ReadOptions, Source
from sahayak_shared.tables.readings import has_nothing_to_tell, reading_lines
from sahayak_shared.tables.statements import Cell, Statement
from sahayak_sim.plots import replay_html, search_html
from sahayak_sim.replay import STEPS_PER_MINUTE, Replay, ReplayOutcome, every_scan, outcome, run
from sahayak_sim.tuning import search

_FIGURES = ("rms_on_mw", "travel_mw_per_min", "amplification", "loss_settled_after_min")


@dataclass(frozen=True)
class Outputs:
    plot: Path
    out: Path | None
    as_json: bool


def _warn(warning: str) -> None:
    print(f"warning: {warning}", file=sys.stderr)


def read_imbalance(file: Path, options: ReadOptions, rules: RuleSet) -> Values:
    with noting_readings():
        samples, warnings = read_ace([Source.from_path(file)], options)
        readings = noted_readings()
    for line in () if all(map(has_nothing_to_tell, readings)) else reading_lines(readings):
        print(f"read: {line}", file=sys.stderr)
    count, runs = judge(samples.at_ms, samples["ace_mw"], method_of(rules)).runs()
    if count:
        worst = max(runs, key=lambda each: abs(each.extreme_mw))
        warnings.append(
            f"{file}: {count} runs look like faults of telemetry, and are replayed as they are; the "
            f"largest is {worst.extreme_mw:,.0f} MW at {worst.first_at:%d %b %Y %H:%M}"
        )
    imbalance_mw, more = every_scan(samples, str(file))
    for warning in (*warnings, *more):
        _warn(warning)
    return imbalance_mw


def _warn_if_unmet(found: ReplayOutcome) -> None:
    if found.unmet_pct >= 1:
        _warn(f"the fleet runs out of reserve in {found.unmet_pct:.0f}% of the cycles")


def show_replay(replay: Replay, tuning: Tuning, outputs: Outputs) -> None:
    replayed = run(replay, tuning)
    save_plot(replay_html(replay, tuning, replayed), outputs.plot)
    if outputs.out:
        columns = {
            "minutes": np.arange(len(replay.imbalance_mw)) / STEPS_PER_MINUTE,
            "imbalance_mw": replay.imbalance_mw,
            **{name: getattr(replayed, name) for name in ("ace_mw", "need_mw", "sras_mw")},
        }
        traces = np.round(list(columns.values()), 3).T.tolist()
        save(Statement("Replay on simulated plants", list(columns), traces), outputs.out)
    found = outcome(replay, tuning, replayed)
    _warn_if_unmet(found)
    if outputs.as_json:
        print(found.model_dump_json(indent=2))
    else:
        rows = [item for item in vars(found).items() if isinstance(item[1], float | None)]
        notes = [f"Tuning: {tuning}."]
        print_statement(Statement("Replay on simulated plants", ["figure", "value"], rows, notes))


def show_search(
    replay: Replay, tuning: Tuning, trials: int, most_travel: float | None, outputs: Outputs
) -> None:
    def progress(done: int) -> None:
        if sys.stderr.isatty():
            print(f"Trial {done} of {trials}", end="\r", file=sys.stderr)

    found = search(replay, tuning, trials, most_travel, progress)
    save_plot(search_html(found), outputs.plot)
    _warn_if_unmet(found.recommended)
    if found.unmet_limits:
        _warn(f"no trial met every limit; the nearest fails on {' and '.join(found.unmet_limits)}")

    def table(shown: list[ReplayOutcome]) -> Statement:
        marks = {id(found.recommended): "recommended", id(found.present): "present"}
        rows: list[list[Cell]] = [
            [marks.get(id(t), ""), *(getattr(t, n) for n in _FIGURES), *dict(t.tuning).values()]
            for t in sorted(shown, key=lambda trial: trial.travel_mw_per_min)
        ]
        advice = "To adopt the recommended one"
        if found.recommended is found.present:
            advice = "No trial beat the present one. If AGC does not have it yet"
        notes = [
            f"With AGC off, ACE is {found.present.rms_off_mw:.0f} MW rms.",
            f"{advice}, send it as `tuning` to PUT /v1/agc/regions/REGION/tuning:",
            found.recommended.tuning.model_dump_json(),
        ]
        headings = ["trial", *_FIGURES, *Tuning.model_fields]
        return Statement("Tunings on simulated plants, by travel", headings, rows, notes)

    if outputs.out:
        save(table(found.trials), outputs.out)
    if outputs.as_json:
        print(found.model_dump_json(indent=2))
    else:
        shown = {id(trial): trial for trial in (*found.frontier, found.present, found.recommended)}
        print_statement(table(list(shown.values())))
