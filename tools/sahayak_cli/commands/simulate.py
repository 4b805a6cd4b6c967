"""`simulate`."""

import math
import sys
from pathlib import Path
from typing import Annotated, Literal

import typer

from sahayak_cli.file_commands import PANEL, check_destination, save
from sahayak_shared.areas import Region
from sahayak_shared.errors import BadInput
from sahayak_shared.rules.books import DEFAULT, load_rules
from sahayak_shared.tables.inputs import ReadOptions, Source
from sahayak_shared.tables.statements import Statement

app = typer.Typer()


def _tuned(help: str) -> object:
    return typer.Option(help=f"{help} As dispatch starts, by default.", rich_help_panel="Tuning")


@app.command(rich_help_panel=PANEL)
def simulate(
    scenario: Annotated[
        Literal["generation-loss", "load-throw-off", "link-loss", "noise"], typer.Argument()
    ] = "generation-loss",
    region: Region = Region.WR,
    size_mw: Annotated[float, typer.Option(min=1, max=20_000, help="What is lost.")] = 1500,
    agc: Annotated[bool, typer.Option("--agc/--no-agc")] = True,
    gain: Annotated[float | None, _tuned("MW of need for each MW of ACE.")] = None,
    integral_s: Annotated[float | None, _tuned("The integral time.")] = None,
    derivative_s: Annotated[float | None, _tuned("The derivative time.")] = None,
    smoothing_s: Annotated[float | None, _tuned("The output filter's lag.")] = None,
    fleet: Annotated[
        Path | None, typer.Option(help="The region's own plants, in the columns of `allocate`.")
    ] = None,
    plant_lag_s: Annotated[float, typer.Option(min=0, max=600)] = 30,
    telemetry_delay_s: Annotated[float, typer.Option(min=0, max=120)] = 8,
    with_noise: Annotated[
        bool, typer.Option("--with-noise", help="Add load noise to an event.")
    ] = False,
    seed: Annotated[int, typer.Option(min=0)] = 1,
    rules: Annotated[str, typer.Option(help="A shipped rule set, or your own's path.")] = DEFAULT,
    plot: Annotated[
        Path | None, typer.Option(help="The plot's file; SCENARIO.html by default.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(help="Also write the traces, as .csv or .xlsx.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, and nothing else.")] = False,
) -> None:
    """Try a tuning on five simulated regions, and plot frequency, ACE and the signals."""
    from dataclasses import replace

    from pydantic import ValidationError

    from sahayak_cli.printing import print_statement
    from sahayak_dispatch.domain.sras.pid import Tuning
    from sahayak_dispatch.workflows.sras.allocation_file import read_offers
    from sahayak_sim import scenarios
    from sahayak_sim.fleet import national_fleet, plant_for
    from sahayak_sim.plots import plot_html

    check_destination(out, fleet or Path())
    given = {
        "gain": gain,
        "integral_s": integral_s,
        "derivative_s": derivative_s,
        "smoothing_s": smoothing_s,
    }
    try:
        tuning = Tuning(**{name: value for name, value in given.items() if value is not None})
    except ValidationError as error:
        raise BadInput.from_validation(error) from error
    if math.isnan(size_mw + plant_lag_s + telemetry_delay_s):
        raise BadInput("nan is not a number of megawatts or seconds")
    plants = national_fleet()
    if fleet:
        offers, warnings = read_offers(Source.from_path(fleet), ReadOptions())
        for warning in warnings:
            print(f"warning: {warning}", file=sys.stderr)
        plants = [spec for spec in plants if spec.region is not region]
        plants += filter(None, (plant_for(offer, region) for offer in offers))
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
    trace = scenarios.run(chosen, load_rules(rules).latest.sras)
    plot = plot or Path(f"{scenario}.html")
    try:
        plot.write_text(plot_html(chosen, trace), encoding="utf-8")
    except OSError as error:
        raise BadInput(f"cannot be written: {error.strerror}", file=str(plot)) from error
    print(f"The plot is in {plot}", file=sys.stderr)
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
