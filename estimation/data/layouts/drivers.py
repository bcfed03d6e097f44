"""One row for each driver: the accepted gap, and the largest rejected gap or all of them across columns."""

import re

import numpy as np
import pandas as pd

from estimation.data.filters import CAUSE, conditions, filtered, matching
from estimation.data.labels import group_codes
from estimation.data.layouts.gaps import progress_of, with_other_columns
from estimation.data.survey import VEHICLE_KEY, Survey
from estimation.data.times import duration
from estimation.data.values import is_empty, yes_or_no


def from_drivers(survey: Survey) -> pd.DataFrame:
    across = [name for name in survey.header_of if re.fullmatch(r"rejected_\d+", name)]
    fields = [*(across or ["largest_rejected"]), "accepted_gap"]
    survey.require(*fields)
    own, derived = conditions(survey)
    survey.keep(matching(survey.frame, own), CAUSE)
    gaps = np.column_stack([duration(survey, name, optional=True) for name in fields])
    empty = np.column_stack([is_empty(survey, name) for name in fields])
    survey.flag((np.isnan(gaps) & ~empty).any(axis=1) & ~survey.flagged(), "a gap is not a number")
    survey.flag(gaps[:, -1] == 0, "an accepted gap is 0")
    survey.flag(np.all(empty, axis=1), "a driver has no gaps")
    survey.flag(np.any(empty[:, :-2] & ~empty[:, 1:-1], axis=1), "a rejected gap is missing before a later one")
    rejected = gaps[:, :-1]
    if not across or not empty[:, :-1].any():
        # With no empty cells, zeros at the end of a row are padding.
        rejected[np.cumsum(rejected[:, ::-1], axis=1)[:, ::-1] == 0] = np.nan
    columns = {"queued": yes_or_no(survey, "queued").astype(np.int64)} if "queued" in survey else {}
    replaced = ("gap", "accepted", "wait", "n_rejected", "is_lag", "largest_rejected", *fields)
    drivers = with_other_columns(survey, columns, without=replaced)
    if "vehicle" in survey:
        codes = group_codes(drivers, VEHICLE_KEY)
        survey.flag(np.bincount(codes)[codes] > 1, "a vehicle has two rows (--period COLUMN if numbers start again)")
    else:
        drivers["vehicle"] = np.arange(1, len(drivers) + 1)
    driver, turn = np.nonzero(~np.isnan(gaps) & survey.settle()[:, None])
    table = drivers.iloc[driver].assign(gap=gaps[driver, turn], accepted=(turn == len(fields) - 1).astype(np.int64))
    if across:
        count, wait = progress_of(driver, gaps[driver, turn])
        lag = (count == 0) & (survey.options.first_gap == "lag")
        table = table.assign(wait=wait, n_rejected=count, is_lag=lag.astype(np.int64))
    else:
        table = table.assign(largest_only=1)
    return filtered(survey, table, derived)
