"""Reference data and small helpers that the tests share."""

import json
import sys
from pathlib import Path

import gapsim

ROOT = Path(__file__).parent.parent
DATA = ROOT / "tests" / "data"
EXPECTED = json.loads((DATA / "expected.json").read_text())
PAPER = json.loads((DATA / "paper.json").read_text())
SYNTHETIC = DATA / "kanpur-synthetic.csv"
GAPSIM = str(Path(sys.executable).with_name("gapsim"))
MODELS = ["const", "s", "so", "sow", "sow_step", "sor"]
SITES = ["kanpur", "bikaner"]
# A correct simulation misses by this many standard errors about once in 2,500 tests, with 30 batches.
Z = 4


def site_name(site, model):
    return site if model == "sow" else f"{site}-{model}"


def simulated(name, overrides=None, seed=1):
    return gapsim.simulate(gapsim.load_scenario(name, overrides), seed)


def strict_json(text):
    def refuse(constant):
        raise AssertionError(f"{constant} is not JSON")

    return json.loads(text, parse_constant=refuse)
