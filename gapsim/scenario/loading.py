"""From a name, a file or a mapping to a checked scenario."""

import warnings
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from estimation import InputError, read
from estimation.data.survey import notes_of
from gapsim.scenario.bundled import locate
from gapsim.scenario.document import Document, to_yaml
from gapsim.scenario.overrides import override, plain
from gapsim.scenario.schema import MOST_HEADWAYS, Scenario
from gapsim.scenario.validation import located, validated

Source = str | PathLike[str] | Mapping[str, Any] | Scenario
_FILE = ("opposing", "headway", "file")


def load_scenario(source: Source, overrides: Mapping[str, Any] | None = None) -> Scenario:
    """Load a bundled scenario by name, a YAML file, or a mapping, and apply overrides such as {"stop.gaps": 5000}.

    Raises InputError with the file, line, key and value of each fault.
    """
    scenario = build(document_of(source), [(key, value, "--set") for key, value in (overrides or {}).items()])
    for message in scenario.warnings:
        warnings.warn(message, stacklevel=2)
    return scenario


def document_of(source: Source, beside: Path = Path()) -> Document:
    if isinstance(source, Scenario):
        return Document(source.to_dict(), source.name)
    if isinstance(source, Mapping):
        return Document(plain(source), "scenario", beside)
    path = locate(source, "scenario", beside)
    document = Document.read(path)
    if "replications" in document.data and "opposing" not in document.data:
        raise InputError(f"{path} is a study, not a scenario. Try: gapsim study {path}")
    document.data.setdefault("name", path.stem)
    return document


def build(document: Document, overrides: list[tuple[str, Any, str]], beside: Path = Path()) -> Scenario:
    """The scenario after each override of key, value and place. A file named by an override is relative to `beside`."""
    changed = document.copy()
    for key, value, place in overrides:
        override(changed, key, value, place)
    scenario = validated(Scenario, changed)
    notes = list(document.warnings)
    if (file := scenario.opposing.headway.file) is not None:
        folder = document.folder if changed.place(_FILE) == document.place(_FILE) else beside
        try:
            table = read(folder / file, layout="headways")
            if len(table) > MOST_HEADWAYS:
                raise InputError(f"It holds {len(table):,} headways, and the limit is {MOST_HEADWAYS:,}.")
        except InputError as error:
            hint = " `gapsim convert` takes these flags, and writes headways.csv." if "--" in str(error) else ""
            raise InputError(located(changed, _FILE, f"{error}{hint}")) from None
        # The values take the file's place, so that a stored scenario stands alone.
        override(changed, "opposing.headway.values", table["headway"].round(6).tolist(), f"file {file}")
        scenario = validated(Scenario, changed)
        notes += notes_of(table)["warnings"]
    keys = {key for key, _, _ in overrides}
    rescaled = keys & {"opposing.headway.flow", "opposing.headway.mean"}
    if rescaled and scenario.opposing.headway.sd and not keys & {"opposing.headway.sd", "opposing.headway"}:
        notes.append(
            "The opposing flow changed under a fixed sd, which changes the shape of the headways. "
            "To keep the shape, set opposing.headway.cv as well."
        )
    scenario._load_warnings = tuple(notes)
    return scenario


def scenario_yaml(scenario: Scenario) -> str:
    return to_yaml(scenario.to_dict())
