"""The commands that start from data, or from a stored result."""

import json
import warnings
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from gapsim.cli.flags import (
    AsJson,
    Bootstrap,
    By,
    File,
    Fix,
    Force,
    IncludeQueued,
    Out,
    Seed,
    Unbounded,
    Workers,
    fixed,
    reads_data,
)


@reads_data
def fit(
    file: File,
    reading: dict[str, Any],
    model: Annotated[str, Option(metavar="NAME", help="const, s, so, sow, sow_step or sor.")] = "const",
    by: By = None,
    fix: Fix = None,
    bootstrap: Bootstrap = 0,
    profile: Annotated[bool, Option("--profile", help="Profile intervals for alpha_over_beta and each l.")] = False,
    unbounded: Unbounded = False,
    include_queued: IncludeQueued = False,
    seed: Seed = 1,
    workers: Workers = None,
    out: Out = None,
    force: Force = False,
    as_json: AsJson = False,
) -> None:
    """Fit one model to a survey, and calibrate a scenario.

    A file of headways alone gets a ranking of the headway families instead.
    """
    import estimation
    from estimation.files import write_csv, write_text
    from gapsim.analysis.calibration import calibration_record
    from gapsim.cli.output import Destination
    from gapsim.scenario.loading import scenario_yaml

    table, held = estimation.read(file, **reading), fixed(fix)
    if "gap" not in table:
        if by or held or bootstrap or profile or model != "const":
            raise estimation.InputError(
                f"{file} holds headways but no decisions, so no model of drivers can be fitted."
            )
        destination = Destination(
            out, f"{file.stem}-fit", ("headways.csv", "headways.json", "report.html"), force, file
        )
        ranking = estimation.fit_headways(table)
        with destination.publishing(ranking, "headways.json", as_json) as folder:
            write_csv(folder / "headways.csv", table)
        return
    destination = Destination(out, f"{file.stem}-fit", ("fit.json", "scenario.yaml", "report.html"), force, file)
    result = estimation.fit(
        table, model, by=",".join(by or []), fix=held, bounded=not unbounded, include_queued=include_queued
    )
    scenario, calibration = calibration_record(result, seed)
    if profile:
        result = result.profile()
    if bootstrap:
        result = result.bootstrap(bootstrap, seed, workers=workers, progress=True)
    calibrated = estimation.Fit(result.to_dict() | calibration | {"seed": seed})
    with destination.publishing(calibrated, "fit.json", as_json) as folder:
        if scenario:
            write_text(
                folder / "scenario.yaml", f"# Calibrated by gapsim fit, with model {model}.\n{scenario_yaml(scenario)}"
            )


@reads_data
def compare(
    file: File,
    reading: dict[str, Any],
    by: By = None,
    fix: Fix = None,
    bootstrap: Bootstrap = 0,
    lr_bootstrap: Annotated[int, Option(metavar="N", help="Parametric resamples for the tests of sow and sor.")] = 0,
    no_profile: Annotated[bool, Option("--no-profile", help="Skip the profile intervals.")] = False,
    unbounded: Unbounded = False,
    include_queued: IncludeQueued = False,
    seed: Seed = 1,
    workers: Workers = None,
    out: Out = None,
    force: Force = False,
    as_json: AsJson = False,
) -> None:
    """Apply every model and classical method to a survey."""
    import estimation
    from gapsim.cli.output import Destination

    destination = Destination(out, f"{file.stem}-compare", ("comparison.json", "report.html"), force, file)
    result = estimation.compare(
        estimation.read(file, **reading),
        by=",".join(by or []),
        fix=fixed(fix),
        bounded=not unbounded,
        include_queued=include_queued,
        profile=not no_profile,
        bootstrap=bootstrap,
        lr_bootstrap=lr_bootstrap,
        seed=seed,
        workers=workers,
        progress=True,
    )
    with destination.publishing(result, "comparison.json", as_json):
        pass


@reads_data
def convert(
    file: File, reading: dict[str, Any], out: Out = None, force: Force = False, as_json: AsJson = False
) -> None:
    """Turn a survey in any layout into a gap table."""
    import estimation
    from estimation.data.survey import notes_of
    from estimation.files import write_csv
    from estimation.results import stamp, strict
    from gapsim.cli.output import Destination, warn

    table = estimation.read(file, **reading)
    notes, name = notes_of(table), "gaps.csv" if "gap" in table else "headways.csv"
    with Destination(out, f"{file.stem}-convert", (name,), force, file).staged() as folder:
        write_csv(folder / name, table)
    left_out = "".join(f" Left out {count:,} {cause}." for cause, count in notes["left_out"].items())
    summary = f"Read {len(table):,} {name.removesuffix('.csv')} in the layout '{notes['layout']}'.{left_out}"
    print(json.dumps(strict(stamp("conversion") | notes), indent=2) if as_json else summary)
    warn(notes["warnings"])


def export(
    result: Annotated[Path, Argument(metavar="RESULT", help="A result's folder, or its JSON file.")],
    to: Annotated[str, Option(metavar="FORMAT", help="Tables: csv, markdown, latex. Figures: svg, pdf, png.")] = "csv",
    out: Out = None,
    force: Force = False,
) -> None:
    """Write a stored result's tables or figures."""
    from estimation.errors import InputError, suggest
    from estimation.files import write_text
    from estimation.formatting import EXPORTS
    from gapsim.cli.output import Destination, warn
    from gapsim.report.api import figures
    from gapsim.report.charts import to_svg
    from gapsim.study.stored import load

    formats = (*EXPORTS, "svg", "pdf", "png")
    if to not in formats:
        raise InputError(f"Cannot export to '{to}'. {suggest(to, formats)}")
    loaded = load(result)
    try:
        drawn = {} if to in EXPORTS else figures(loaded)
    except (LookupError, TypeError, ValueError, AttributeError) as error:
        raise InputError(f"{result}: the result is incomplete or was edited ({error!r}).") from None
    names = (
        [f"{name}.{EXPORTS[to][0]}" for name in loaded.tables()]
        if to in EXPORTS
        else [f"{name}.{to}" for name in drawn]
    )
    with Destination(out, f"export-{to}", names, force).staged() as folder:
        if to in EXPORTS:
            loaded.export(folder, to)
        with warnings.catch_warnings(record=True) as caught:
            for name, figure in drawn.items():
                if to == "svg":
                    write_text(folder / f"{name}.svg", to_svg(figure))
                else:
                    figure.savefig(folder / f"{name}.{to}", dpi=200)
    if any("Glyph" in str(each.message) for each in caught):
        warn(["The font lacks some letters of the labels. --to svg leaves them for the viewer's fonts to draw."])
