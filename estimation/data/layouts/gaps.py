"""One row for each gap: with a decision, or with the number of vehicles that entered it."""

import numpy as np
import pandas as pd

from estimation.data.filters import CAUSE, conditions, filtered, matching
from estimation.data.labels import group_codes
from estimation.data.survey import VEHICLE_KEY, Survey
from estimation.data.times import duration
from estimation.data.values import decisions, is_empty, whole_numbers, yes_or_no
from estimation.errors import InputError
from estimation.types import Array, Floats, Ints, Mask

TYPES = ("subject_type", "opposing_type")


def from_gaps(survey: Survey) -> pd.DataFrame:
    survey.require("gap", "accepted")
    if survey.options.sequences and "vehicle" in survey:
        raise InputError("The data name their vehicles already. Drop --sequences, or add --column vehicle=")
    own, derived = conditions(survey)
    wanted = matching(survey.frame, own)
    if not wanted.all():
        survey.keep(_needed_for(survey, wanted), CAUSE)
        wanted = matching(survey.frame, own)
    gap, accepted = duration(survey, "gap"), decisions(survey)
    survey.flag(accepted & (gap == 0), "an accepted gap is 0")
    columns: dict[str, Array] = {"gap": gap, "accepted": accepted.astype(np.int64)}
    if "wait" in survey:
        columns["wait"] = duration(survey, "wait")
    if "n_rejected" in survey:
        columns["n_rejected"] = whole_numbers(survey, "n_rejected").astype(np.int64)
    for name in (name for name in ("is_lag", "queued") if name in survey):
        columns[name] = yes_or_no(survey, name).astype(np.int64)
    vehicle = _vehicles(survey, accepted)
    if vehicle is not None:
        columns = _sequences(survey, vehicle, columns)
        if survey.options.sequences:
            columns["vehicle"] = vehicle + 1
    progress = columns.get("n_rejected", columns.get("wait"))
    if progress is not None and "is_lag" not in columns:
        columns["is_lag"] = ((progress == 0) & (survey.options.first_gap == "lag")).astype(np.int64)
    table = with_other_columns(survey, columns)
    kept = survey.settle(vehicle)
    if not wanted.all():
        survey.count_out(CAUSE, int((kept & ~wanted).sum()))
        survey.warn("--where keeps only part of some drivers' gaps, so figures about whole drivers are biased.")
    return filtered(survey, table if (kept & wanted).all() else table[kept & wanted], derived)


def from_counts(survey: Survey) -> pd.DataFrame:
    survey.require("gap", "n_entered")
    own, derived = conditions(survey)
    survey.keep(matching(survey.frame, own), CAUSE)
    gap, entered = duration(survey, "gap"), whole_numbers(survey, "n_entered").astype(np.int64)
    survey.flag((entered > 0) & (gap == 0), "a vehicle entered a gap of 0")
    columns = {"gap": gap, "accepted": (entered > 0).astype(np.int64), "n_entered": entered}
    table = with_other_columns(survey, columns, without=("vehicle",))
    return filtered(survey, table[survey.settle()], derived)


def with_other_columns(survey: Survey, columns: dict[str, Array], without: tuple[str, ...] = ()) -> pd.DataFrame:
    """The parsed columns, and the survey's others carried along with types as text."""
    table = pd.DataFrame(columns, index=survey.frame.index, copy=False)
    for name in survey.frame.columns:
        if name in TYPES:
            table[name] = survey.texts(name)
        elif name not in columns and name not in without:
            table[name] = survey.tidy(name)
    return table


def _needed_for(survey: Survey, wanted: Mask) -> Mask:
    """The wanted rows, and the rest of their vehicles' rows, which the waits are derived from."""
    if survey.options.sequences or "vehicle" in survey:
        accepted = decisions(survey.scratch())
        vehicle = _vehicles(survey.scratch(), accepted)
        assert vehicle is not None
        needed = np.isin(vehicle, vehicle[wanted])
        if np.bincount(vehicle[needed & accepted], minlength=1).max() <= 1:
            return needed
    return wanted


def _vehicles(survey: Survey, accepted: Mask) -> Ints | None:
    if survey.options.sequences:
        owner = group_codes(survey.frame, VEHICLE_KEY)
        return np.append(0, np.cumsum(accepted[:-1] | (np.diff(owner) != 0)))[: len(owner)]
    if "vehicle" not in survey:
        return None
    survey.flag(is_empty(survey, "vehicle"), "the vehicle is missing (--column vehicle= --sequences does without)")
    keys = [name for name in VEHICLE_KEY if name in survey]
    for name in keys:
        survey.frame[name] = survey.tidy(name)
    return group_codes(survey.frame, keys)


def _sequences(survey: Survey, vehicle: Ints, columns: dict[str, Array]) -> dict[str, Array]:
    """Check each vehicle's rows, and derive the wait and the count of rejections where they are missing."""
    accepted = columns["accepted"] == 1
    taken = np.bincount(vehicle, accepted)[vehicle]
    survey.flag(
        accepted & (taken > 1),
        "two acceptances by one vehicle (for people who make many trials use --column participant=NAME; "
        "for numbers that start again, --period COLUMN)",
    )
    if "wait" in columns and "n_rejected" in columns:
        first = columns["n_rejected"] == 0
    else:
        progress = columns.get("n_rejected", columns.get("wait"))
        order = np.argsort(vehicle, kind="stable") if progress is None else np.lexsort((progress, vehicle))
        count, wait = np.empty(len(order), dtype=np.int64), np.empty(len(order))
        count[order], wait[order] = progress_of(vehicle[order], np.nan_to_num(columns["gap"][order]))
        last = np.bincount(vehicle)[vehicle] - 1
        survey.flag(accepted & (taken == 1) & (count < last), "a vehicle has more gaps after the one it accepted")
        if "n_rejected" in columns:
            survey.flag(columns["n_rejected"] != count, "n_rejected skips a gap, so the wait cannot be derived")
        first, columns = count == 0, {"wait": wait, "n_rejected": count} | columns
    if (late := int((columns["wait"][first] > 0).sum())) > 0:
        survey.warn(
            f"{late:,} vehicles have a wait above 0 at their first gap. The wait must be the time waited when "
            "the gap opens. To derive it from the gaps instead, use --column wait="
        )
    return columns


def progress_of(vehicle: Ints, gap: Floats) -> tuple[Ints, Floats]:
    """For rows in order of vehicle and turn: how many gaps came before each, and their sum."""
    position = np.arange(len(vehicle))
    first = np.maximum.accumulate(np.where(np.diff(vehicle, prepend=-1) != 0, position, 0))
    before = pd.Series(gap).groupby(vehicle, sort=False).cumsum().to_numpy()
    return position - first, np.where(position == first, 0.0, np.round(np.roll(before, 1), 9))
