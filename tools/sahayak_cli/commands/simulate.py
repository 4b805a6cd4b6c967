"""`simulate`."""

import math
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from sahayak_cli.file_commands import (
    PANEL,
    check_destination,
    flag_of,
    read_options,
    save,
    save_plot,
    with_reading_options,
)
from sahayak_shared.areas import Region
from sahayak_shared.errors import BadInput
from sahayak_shared.rules.books import DEFAULT, load_rules
from sahayak_shared.tables.inputs import ReadOptions, Source
from sahayak_shared.tables.statements import Statement

if TYPE_CHECKING:
    from sahayak_dispatch.domain.sras.pid import Tuning

app = typer.Typer()

_SIZE_MW, _TRIALS = 1500, 100


def _tuned(help: str) -> object:
    return typer.Option(
        help=f"{help} By default, as in a new installation.", rich_help_panel="Tuning"
    )


def _replayed(help: str, *names: str, **more: Any) -> object:
    return typer.Option(*names, help=help, rich_help_panel="replay and tune", **more)


def _tuning(file: Path | None, **given: float | None) -> "Tuning":
    from pydantic import ValidationError

    from sahayak_dispatch.domain.sras.pid import STARTING_TUNING, Tuning

    try:
        base = (
            Tuning.model_validate_json(Source.from_path(file).content) if file else STARTING_TUNING
        )
    except ValidationError as error:
        raise BadInput.from_validation(error, str(file)) from error
    try:
        return Tuning(**dict(base) | {name: v for name, v in given.items() if v is not None})
    except ValidationError as error:
        raise BadInput.from_validation(error) from error


@app.command(rich_help_panel=PANEL)
@with_reading_options
def simulate(
    scenario: Annotated[
        Literal["generation-loss", "load-throw-off", "link-loss", "noise", "replay", "tune"],
        typer.Argument(help="The event to simulate, or replay or tune for your own ACE."),
    ] = "generation-loss",
    region: Annotated[Region, typer.Option(help="The region to study.")] = Region.WR,
    size_mw: Annotated[
        float, typer.Option(min=1, max=20_000, help="The generation or load that is lost.")
    ] = _SIZE_MW,
    agc: Annotated[bool, typer.Option("--agc/--no-agc", help="Run with or without AGC.")] = True,
    gain: Annotated[float | None, _tuned("MW of need for each MW of ACE.")] = None,
    integral_s: Annotated[float | None, _tuned("The integral time.")] = None,
    derivative_s: Annotated[float | None, _tuned("The derivative time.")] = None,
    smoothing_s: Annotated[float | None, _tuned("The output filter's lag.")] = None,
    fleet: Annotated[
        Path | None, typer.Option(help="The region's own plants, in the columns of `allocate`.")
    ] = None,
    plant_lag_s: Annotated[
        float, typer.Option(min=0, max=600, help="The time constant of each plant's response.")
    ] = 30,
    telemetry_delay_s: Annotated[
        float, typer.Option(min=0, max=120, help="How late telemetry reaches AGC.")
    ] = 8,
    with_noise: Annotated[
        bool, typer.Option("--with-noise", help="Add load noise to an event.")
    ] = False,
    seed: Annotated[int, typer.Option(min=0, help="The same seed gives the same noise.")] = 1,
    rules: Annotated[
        str, typer.Option(help="The rule set: cerc-2022, draft-2021, or the path of your own.")
    ] = DEFAULT,
    plot: Annotated[
        Path | None, typer.Option(help="The plot's file; SCENARIO.html by default.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(help="Also write the traces, as .csv or .xlsx.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, and nothing else.")] = False,
    anticipation: Annotated[
        float | None,
        _tuned("The share of the plants' undelivered response that is taken off the error."),
    ] = None,
    response_s: Annotated[
        float | None, _tuned("The lag with which --anticipation expects the plants to deliver.")
    ] = None,
    backlash_s: Annotated[
        float | None,
        _tuned("Ignore a reversal smaller than the signals usually move in this time."),
    ] = None,
    tuning_file: Annotated[
        Path | None,
        typer.Option(
            "--tuning",
            metavar="FILE.json",
            help="Start from this tuning, in the form that dispatch's API takes.",
            rich_help_panel="Tuning",
        ),
    ] = None,
    imbalance: Annotated[
        Path | None,
        _replayed("A file of the region's ACE without AGC, with columns time and ace_mw."),
    ] = None,
    noise_mw: Annotated[
        float, _replayed("The sigma of noise in the measurement of ACE.", min=0, max=1000)
    ] = 0,
    month_first: Annotated[
        bool, _replayed("The file's dates are month first.", "--month-first")
    ] = False,
    columns: Annotated[
        list[str] | None,
        _replayed(
            "Say which heading holds a column, as in ace_mw=ACE.",
            "--column",
            metavar="NAME=HEADING",
        ),
    ] = None,
    trials: Annotated[int, _replayed("How many tunings tune may try.", min=2, max=1000)] = _TRIALS,
    most_travel_mw_per_min: Annotated[
        float | None,
        _replayed("The most movement of the plants' signals that tune may recommend.", min=0.1),
    ] = None,
    **reading: Any,
) -> None:
    """Try a tuning on five simulated regions, and plot frequency, ACE and the signals.

    replay drives the controller with your own ACE instead, and tune searches for the tuning that
    suits that ACE and your fleet. The options for reading a file apply to --imbalance.
    """
    from dataclasses import replace

    from sahayak_cli.printing import print_statement
    from sahayak_dispatch.workflows.sras.allocation_file import read_offers
    from sahayak_sim import scenarios
    from sahayak_sim.fleet import national_fleet, plant_for
    from sahayak_sim.plots import plot_html

    for file in (fleet, imbalance):
        check_destination(out, file or Path())
    reading |= {"month_first": month_first, "columns": columns}
    replaying = scenario in ("replay", "tune")
    if replaying and not imbalance:
        raise BadInput(f"{scenario} needs a file of time and ace_mw", field="--imbalance")
    unused = {
        "--no-agc": replaying and not agc,
        "--with-noise": replaying and with_noise,
        "--imbalance": not replaying and imbalance,
        "--noise-mw": not replaying and noise_mw,
        "--size-mw": replaying and size_mw != _SIZE_MW,
        **{flag_of(name): not replaying and value for name, value in reading.items()},
        "--trials": scenario != "tune" and trials != _TRIALS,
        "--most-travel-mw-per-min": scenario != "tune" and most_travel_mw_per_min,
    }
    for flag in filter(unused.get, unused):
        raise BadInput(f"does not apply to {scenario}", field=flag)
    tuning = _tuning(
        tuning_file,
        gain=gain,
        integral_s=integral_s,
        derivative_s=derivative_s,
        smoothing_s=smoothing_s,
        anticipation=anticipation,
        response_s=response_s,
        backlash_s=backlash_s,
    )
    if math.isnan(
        size_mw + plant_lag_s + telemetry_delay_s + noise_mw + (most_travel_mw_per_min or 0)
    ):
        raise BadInput("nan is not a number of megawatts or seconds")
    plants = national_fleet()
    if fleet:
        offers, warnings = read_offers(Source.from_path(fleet), ReadOptions())
        for warning in warnings:
            print(f"warning: {warning}", file=sys.stderr)
        plants = [spec for spec in plants if spec.region is not region]
        plants += filter(None, (plant_for(offer, region) for offer in offers))
    rule_set, plot = load_rules(rules).latest, plot or Path(f"{scenario}.html")
    if imbalance:
        from sahayak_cli import replays
        from sahayak_sim.replay import Replay

        imbalance_mw = replays.read_imbalance(imbalance, read_options(reading), rule_set)
        own = [spec for spec in plants if spec.region is region]
        replay = Replay(
            imbalance_mw, own, rule_set.sras, plant_lag_s, telemetry_delay_s, noise_mw, seed
        )
        outputs = replays.Outputs(plot, out, as_json)
        if scenario == "tune":
            replays.show_search(replay, tuning, trials, most_travel_mw_per_min, outputs)
        else:
            replays.show_replay(replay, tuning, outputs)
        return
    chosen = scenarios.Scenario(
        scenarios.Kind(scenario),
        [replace(spec, lag_s=plant_lag_s) for spec in plants],
        region,
        size_mw,
        tuning if agc else None,
        telemetry_delay_s,
        with_noise,
        seed,
    )
    trace = scenarios.run(chosen, rule_set.sras)
    save_plot(plot_html(chosen, trace), plot)
    if out:
        save(trace.statement(f"Simulated {scenario}"), out)
    result = scenarios.outcome(chosen, trace)
    if as_json:
        print(result.model_dump_json(indent=2))
    else:
        rows = [item for item in vars(result).items() if isinstance(item[1], float | None)]
        print_statement(
            Statement(
                f"Simulated {scenario} in {region}", ["figure", "value"], rows, places={"value": 3}
            )
        )
