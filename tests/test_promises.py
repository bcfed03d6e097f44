"""What was released keeps working: the public names, and files stored in earlier formats.

Add to these lists and samples, but never take from them or change them.
"""

import inspect
import sqlite3
from contextlib import closing

import pandas as pd
import pytest
from typer.main import get_command

import estimation
import gapsim
from gapsim.cli.app import app
from gapsim.study import runner
from tests.support import DATA

STORED = DATA / "format-1"
SIGNATURES = {
    estimation.read: "source options",
    estimation.fit: "data model by fix bounded include_queued",
    estimation.compare: "data by fix bounded include_queued profile bootstrap lr_bootstrap seed workers progress",
    estimation.critical_gap: "data method include_queued",
    estimation.fit_headways: "data resolution",
    estimation.load: "path",
    estimation.Fit.bootstrap: "self resamples seed workers progress",
    estimation.Fit.profile: "self names",
    gapsim.load_scenario: "source overrides",
    gapsim.simulate: "scenario seed",
    gapsim.theory: "scenario",
    gapsim.analyse: "run fit include_queued",
    gapsim.calibrate: "fit",
    gapsim.run_study: "study overrides out estimators workers scheduler force progress",
    gapsim.replay: "study point replication overrides",
    gapsim.figures: "result",
    gapsim.write_report: "result path",
    gapsim.load: "path",
}
READING = """layout column accept reject accept-nonempty where period break-after sequences first-gap queued-within
detector event sheet encoding decimal time-unit fps skip-invalid out force json"""
FLAGS = {
    "run": "set seed no-fit include-queued out force json",
    "fit": f"model by fix bootstrap profile unbounded include-queued seed workers {READING}",
    "compare": f"by fix bootstrap lr-bootstrap no-profile unbounded include-queued seed workers {READING}",
    "convert": READING,
    "study": "set seed workers scheduler replay out force json",
    "scenarios": "schema json",
    "export": "to out force",
    "explore": "port no-browser",
}


@pytest.mark.parametrize("function", SIGNATURES, ids=lambda function: function.__qualname__)
def test_functions_keep_their_arguments(function):
    released = SIGNATURES[function].split()
    assert list(inspect.signature(function).parameters)[: len(released)] == released


@pytest.mark.parametrize("package", [estimation, gapsim], ids=lambda package: package.__name__)
def test_every_exported_name_is_there(package):
    assert all(hasattr(package, name) for name in package.__all__)


@pytest.mark.parametrize("command", FLAGS)
def test_commands_keep_their_flags(command):
    flags = {flag for parameter in get_command(app).commands[command].params for flag in parameter.opts}
    assert {f"--{flag}" for flag in FLAGS[command].split()} <= flags


@pytest.mark.parametrize("name", ["summary", "fit", "comparison", "headways", "study"])
def test_stored_results_open_whole(name, tmp_path):
    result = gapsim.load(STORED / f"{name}.json")
    gapsim.write_report(result, tmp_path / "report.html")
    assert (tmp_path / "report.html").read_text().count("<table>") >= len(result.tables()) > 0


def test_a_stored_scenario_and_its_tables_open():
    assert gapsim.load_scenario(STORED / "scenario.yaml").subject.queue.follow_up == {"2": 2.0, "4": 2.6}
    pd.testing.assert_frame_equal(estimation.read(STORED / "events.csv"), estimation.read(STORED / "gaps.csv"))


def test_an_unfinished_study_goes_on_with_the_same_seeds(tmp_path, monkeypatch):
    with closing(sqlite3.connect(tmp_path / "study.sqlite")) as store:
        store.executescript((STORED / "unfinished-study.sql").read_text())
    jobs, replicate = [], runner.replicate
    monkeypatch.setattr(runner, "replicate", lambda job: jobs.append(job) or replicate(job))
    result = gapsim.run_study(STORED / "study.yaml", out=tmp_path, workers=1)
    assert [(job.point, job.replication) for job in jobs] == [(1, 2)]
    assert (tmp_path / "seeds.csv").read_text() == (STORED / "seeds.csv").read_text()
    assert (result.summary["n"] + result.summary["failed"] == 2).all()
