"""The commands that start from a scenario or a study."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, BadParameter, Option

from gapsim.cli.flags import AsJson, Force, IncludeQueued, Out, OwnSeed, Settings, Workers

if TYPE_CHECKING:
    from gapsim.cli.output import Destination
    from gapsim.simulation.run import Run

_RUN_FILES = (
    "gaps.csv",
    "vehicles.csv",
    "events.csv",
    "perceptions.csv",
    "scenario.yaml",
    "summary.json",
    "report.html",
)


def run(
    scenario: Annotated[str, Argument(metavar="SCENARIO", help="A bundled name, or a YAML file.")],
    settings: Settings = None,
    seed: OwnSeed = None,
    no_fit: Annotated[bool, Option("--no-fit", help="Do not refit the parameters.")] = False,
    include_queued: IncludeQueued = False,
    out: Out = None,
    force: Force = False,
    as_json: AsJson = False,
) -> None:
    """Simulate a scenario, refit it, and compare with theory."""
    from gapsim.cli.output import Destination
    from gapsim.scenario.loading import build, document_of
    from gapsim.scenario.overrides import parse_settings
    from gapsim.simulation.run import simulate

    changes = [(key, value, "--set") for key, value in parse_settings(settings or []).items()]
    loaded = build(document_of(scenario), changes)
    destination = Destination(out, loaded.name, _RUN_FILES, force, Path(scenario))
    _write_run(simulate(loaded, seed), destination, not no_fit, include_queued, as_json)


def _write_run(simulated: "Run", destination: "Destination", fit: bool, include_queued: bool, as_json: bool) -> None:
    from estimation.files import write_csv, write_text
    from gapsim.analysis.summary import analyse
    from gapsim.scenario.loading import scenario_yaml

    summary = analyse(simulated, fit=fit, include_queued=include_queued)
    with destination.publishing(summary, "summary.json", as_json) as folder:
        for name in ("gaps", "vehicles", "events", "perceptions"):
            write_csv(folder / f"{name}.csv", getattr(simulated, name))
        write_text(folder / "scenario.yaml", scenario_yaml(simulated.scenario))


def study(
    study: Annotated[str, Argument(metavar="STUDY", help="A bundled name, or a YAML file.")],
    settings: Settings = None,
    seed: OwnSeed = None,
    workers: Workers = None,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask scheduler.")] = None,
    replay: Annotated[
        str | None, Option(metavar="POINT:REPLICATION", help="Rerun one row of seeds.csv as a run.")
    ] = None,
    out: Out = None,
    force: Annotated[bool, Option("--force", help="Discard what the folder holds, and start again.")] = False,
    as_json: AsJson = False,
) -> None:
    """Run a Monte Carlo study, or go on with the one in --out."""
    from estimation.files import write_text
    from gapsim.cli.output import Destination, new_folder, present, say
    from gapsim.report.api import page_of
    from gapsim.report.html import to_html
    from gapsim.scenario.overrides import parse_settings
    from gapsim.study import runner
    from gapsim.study.grid import Grid
    from gapsim.study.store import OUTPUTS

    overrides = parse_settings(settings or []) | ({} if seed is None else {"seed": seed})
    if replay is not None:
        point, _, replication = replay.partition(":")
        if not (point.isdecimal() and replication.isdecimal()):
            raise BadParameter(f"'{replay}' should be two numbers, such as 2:17.", param_hint="--replay")
        destination = Destination(out, f"{Path(study).stem}-replay", _RUN_FILES, force)
        _write_run(runner.replay(study, int(point), int(replication), overrides), destination, True, False, as_json)
        return
    grid = Grid(study, overrides)
    folder = out or new_folder(grid.study.name)
    say(f"Storing results in {folder}. If this stops, the same command with --out {folder} goes on.")
    result = runner.run_grid(grid, {}, folder, workers, scheduler, force, progress=True)
    page = page_of(result)
    write_text(folder / "report.html", to_html(page))
    present(result, page, as_json)
    say(f"Wrote {', '.join(OUTPUTS)} in {folder}")


def scenarios(
    name: Annotated[str | None, Argument(metavar="[NAME]", help="Print this one.")] = None,
    schema: Annotated[str | None, Option(metavar="KIND", help="Print the JSON Schema of a scenario or study.")] = None,
    as_json: AsJson = False,
) -> None:
    """List the bundled scenarios and studies, or print one."""
    from estimation.errors import InputError, suggest
    from gapsim.scenario.bundled import bundled
    from gapsim.scenario.document import Document
    from gapsim.study.json_schema import json_schema

    kinds = {"scenarios": bundled("scenario"), "studies": bundled("study")}
    files = kinds["scenarios"] | kinds["studies"]
    if schema is not None:
        print(json.dumps(json_schema(schema), indent=2))
    elif name is not None:
        if name not in files:
            raise InputError(f"Nothing bundled is called '{name}'. {suggest(name, files)}")
        print(json.dumps(Document.read(files[name]).data) if as_json else files[name].read_text("utf-8").rstrip())
    else:
        about = {
            kind: {name: path.read_text("utf-8").partition("\n")[0].lstrip("# ") for name, path in paths.items()}
            for kind, paths in kinds.items()
        }
        lists = (
            f"{kind.capitalize()}\n" + "\n".join(f"  {name:<19}{line}" for name, line in lines.items())
            for kind, lines in about.items()
        )
        print(json.dumps(about, indent=2) if as_json else "\n\n".join(lists))


def explore(
    port: Annotated[
        int, Option(metavar="N", min=0, max=65535, help="The port on this machine; 0 picks a free one.")
    ] = 0,
    no_browser: Annotated[bool, Option("--no-browser", help="Print the address without opening it.")] = False,
) -> None:
    """Open the interactive lessons."""
    from gapsim.lessons.server import serve

    serve(port, open_browser=not no_browser)
