"""Fits and the bootstrap against R's maxLik, and reading against pandas."""

import shutil
import subprocess
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import pandas as pd

import estimation
import gapsim
from benchmarks.timing import Line, in_turn, seconds, typical

_DATA = Path(__file__).parent.parent / "tests" / "data" / "kanpur-synthetic.csv"
_NEEDS_R = "skipped: needs R; on Debian, apt-get install r-base-core r-cran-maxlik"


def against_maxlik() -> Iterator[Line]:
    gaps = estimation.read(_DATA)
    rounds = [
        (_maxlik(), {m: typical(partial(estimation.fit, gaps, m), 15) for m in ("const", "sow")}) for _ in range(3)
    ]
    theirs = {model: median(r[model] for r, _ in rounds) for model in rounds[0][0]}
    for model, target, aim in (("sow", 25, 100), ("const", 8, 25)):
        ours, measure = median(own[model] for _, own in rounds), f"`{model}` fit, with standard errors"
        if not theirs:
            yield Line(measure, f"{1000 * ours:.1f} ms; maxLik {_NEEDS_R}")
            continue
        ratio = theirs[model] / ours
        times = f"{1000 * ours:.1f} ms; maxLik {1000 * theirs[model]:,.0f} ms"
        yield Line(measure, times, f"{ratio:.0f} times as fast", f"{target}, aim {aim}", ratio >= target)
    whole = typical(lambda: estimation.fit(gaps, "sow").to_dict(), 5)
    yield Line("`sow` fit, with emulator gaps, waits and curves too", f"{1000 * whole:.0f} ms")
    ours = seconds(lambda: estimation.fit(gaps, "sow").bootstrap(1000, seed=1, workers=2))
    measure = "1,000 resamples of `sow`, with emulator gaps and waits, two workers"
    if theirs:
        ratio = ours / theirs["sow"]
        yield Line(measure, f"{ours:.1f} s", f"{ratio:.1f} maxLik fits", "at most 6, aim 2", ratio <= 6)
    else:
        yield Line(measure, f"{ours:.1f} s; maxLik {_NEEDS_R}")


def reading() -> Iterator[Line]:
    with TemporaryDirectory() as folder:
        path = Path(folder) / "gaps.csv"
        gaps = gapsim.simulate(gapsim.load_scenario("kanpur", {"stop.gaps": 1_000_000})).gaps
        for name, table in (("a full gap table", gaps), ("deriving waits", gaps[["vehicle", "gap", "accepted"]])):
            table.to_csv(path, index=False)
            ours, theirs, ratio = in_turn(partial(estimation.read, path), partial(pd.read_csv, path), 5)
            times = f"{ours:.2f} s; read_csv {theirs:.2f} s"
            yield Line(f"Reading 1,000,000 rows, {name}", times, f"{ratio:.1f} times as long", "under 5", ratio < 5)


def _maxlik() -> dict[str, float]:
    """Seconds in the optimiser, by model. Empty without R or maxLik."""
    if not shutil.which("Rscript"):
        return {}
    script = Path(__file__).with_name("maxlik_baseline.R")
    done = subprocess.run(["Rscript", str(script), str(_DATA)], capture_output=True, text=True, check=False)
    return {line.split()[0]: float(line.split()[1]) for line in done.stdout.splitlines() if not done.returncode}
