"""Headways, or the times of passages, with no decisions."""

import numpy as np
import pandas as pd

from estimation.data.filters import CAUSE, conditions, matching
from estimation.data.labels import Labels, group_codes
from estimation.data.survey import Survey
from estimation.data.times import MICRO, duration, instants, recordings
from estimation.data.values import yes_or_no


def from_headways(survey: Survey) -> pd.DataFrame:
    """A table with the one column `headway`."""
    own, derived = conditions(survey)
    survey.keep(matching(survey.frame, own | derived), CAUSE)
    if "event" in survey:
        survey.keep(Labels.of(survey.frame["event"]).among({"opposing", "passage", "pass"}), "of subject vehicles")
    if len(survey.frame.columns) == 1 and not survey.header_of:
        survey.frame.columns = pd.Index(["headway"])
    field = next((name for name in ("headway", "gap", "time") if name in survey), "headway")
    survey.require(field)
    if field != "time":
        if "is_lag" in survey:
            survey.keep(~yes_or_no(survey, "is_lag"), "that are lags")
        values = duration(survey, field)
        return pd.DataFrame({"headway": values[survey.settle()]})
    period = group_codes(survey.frame, ["period"])
    time = instants(survey, period)
    kept = survey.settle()
    recording = recordings(survey, period, time, kept)
    order = np.lexsort((time, recording))
    order = order[kept[order]]
    return pd.DataFrame({"headway": np.diff(time[order])[np.diff(recording[order]) == 0] / MICRO})
