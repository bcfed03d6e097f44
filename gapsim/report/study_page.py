"""The report of a study."""

import pandas as pd

from estimation.errors import listed
from estimation.model.normal import Z95
from estimation.types import Json
from gapsim.report.page import Page, Table, about, chosen
from gapsim.report.study_figures import study_charts

_HEADLINE = ("critical_gap", "awt", "c_awt", "throughput", "delay")
_NOTE = "Times are in seconds and flows in vehicles an hour. MCSE is the Monte Carlo standard error."


def study_page(record: Json, tables: dict[str, pd.DataFrame], summary: pd.DataFrame) -> Page:
    settings, performance = record["settings"], tables["performance"]
    shown = []
    if "published" in tables:
        outside = tables["published"][tables["published"]["Outside"].astype(bool)].drop(columns="Outside")
        shown += [
            Table("Published figures outside the simulated range", outside, "The range holds the middle 95%.")
        ] * bool(len(outside))
    sizes = f"The error is the one that 95% of estimates stay within, and the size needed brings it to {settings['precision']:.0%}."
    shown += chosen(tables, {"sample_sizes": ("Sample size needed", f"{sizes} An extrapolation assumes no bias.")})
    headline = performance[performance["Quantity"].isin(_HEADLINE)].drop(
        columns=["Median", "5%", "95%", "On bound", "Model SE"]
    )
    shown.append(Table("Critical gaps and waits", headline, _NOTE, brief=len(headline) <= 60))
    shown += chosen(tables, {"failures": ("Failed estimates", "They stay in replications.csv, and are never redrawn.")})
    rest = {
        "published": ("All published figures", ""),
        "performance": ("All quantities", f"{_NOTE} summary.csv has more columns."),
    }
    size = f"{record['points']:,} grid points, {settings['replications']:,} replications each"
    finding = [
        line
        for line in (_published(record), _sizes(record), _bias(summary), _theory(summary), _coverage(summary))
        if line
    ]
    finding = finding or [f"The study ran {size}."]
    shown += chosen(tables, rest, brief=False)
    return Page(
        f"Study {record['name']}",
        about(record, size),
        finding,
        record["warnings"],
        shown,
        study_charts(record, summary),
    )


def _published(record: Json) -> str | None:
    entries = record["published"]
    outside = sum(entry["outside"] for entry in entries)
    chance = f"About {len(entries) / 20:.0f} would by chance alone."
    return (
        f"{outside} of {len(entries)} published figures fall outside the simulated range. {chance}" if entries else None
    )


def _sizes(record: Json) -> str | None:
    entries = [entry for entry in record["sample_sizes"] if entry["estimator"] != "simulation"]
    if not entries:
        return None
    short = [entry for entry in entries if entry["how"] in ("extrapolated", "no estimates")]
    families = listed(dict.fromkeys(entry["quantity"].partition("[")[0] for entry in short))
    largest = f"{max(entries[0]['sizes']):,g} {record['size_key'].removeprefix('stop.')}"
    return (
        f"At {largest}, {len(entries) - len(short)} of {len(entries)} quantities are within "
        f"{record['settings']['precision']:.0%} of the truth 95 times in 100."
    ) + (f" Those that are not belong to: {families}." if short else "")


def _bias(summary: pd.DataFrame) -> str | None:
    gaps = summary[summary["quantity"] == "critical_gap"].dropna(subset="bias")
    worst = gaps["bias"].abs().groupby(gaps["estimator"]).max().sort_values()
    if len(worst) < 2:
        return None
    return (
        f"The worst bias in the critical gap, over the grid, is least for {worst.index[0]} ({worst.iloc[0]:.2f} s) "
        f"and greatest for {worst.index[-1]} ({worst.iloc[-1]:.2f} s)."
    )


def _theory(summary: pd.DataFrame) -> str | None:
    waits = summary[summary["estimator"].isin(["simulation", "emulated"])].dropna(subset="bias_mcse")
    agree = int((waits["bias"].abs() <= Z95 * waits["bias_mcse"]).sum())
    return (
        f"Theory lies within the 95% Monte Carlo interval of {agree} of the {len(waits)} simulated mean waits."
        if len(waits)
        else None
    )


def _coverage(summary: pd.DataFrame) -> str | None:
    covered = summary["coverage"].dropna()
    if len(covered) < 2:
        return None
    return f"Intervals meant to cover the truth 95% of the time do so {covered.min():.0%} to {covered.max():.0%} of the time, with a median of {covered.median():.0%}."
