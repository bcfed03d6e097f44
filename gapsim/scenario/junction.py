"""A scenario in the terms of the model: distributions, cells and classes of driver."""

from dataclasses import dataclass
from functools import lru_cache
from itertools import product

import numpy as np

from estimation.analytic.waiting import Site
from estimation.data.labels import natural_order
from estimation.model.drivers import DriverClass, Drivers, Spread
from estimation.model.forms import EVERYONE, MODELS, Form, cell_key
from estimation.model.headways import SPREAD_FAMILIES, CowanM3, Empirical, Headways
from estimation.model.perception import Perception
from gapsim.scenario.schema import Headway, Scenario


@dataclass(frozen=True, eq=False)
class Junction:
    """The mixes hold shares, sorted by label. `cell_of` is by subject type, then opposing type."""

    scenario: Scenario
    subjects: dict[str, float]
    opposing: dict[str, float]
    cells: list[str]
    cell_of: list[list[int]]
    site: Site

    @property
    def lag_first(self) -> bool:
        return self.scenario.subject.first_gap == "lag"

    @property
    def follow_ups(self) -> list[float]:
        """For each subject type. Empty without a queue."""
        if self.scenario.subject.queue is None:
            return []
        times = self.scenario.subject.queue.follow_up
        return [times[name] if isinstance(times, dict) else times for name in self.subjects]


@lru_cache(maxsize=64)
def junction_of(scenario: Scenario) -> Junction:
    subjects, opposing = _shares(scenario.subject.mix), _shares(scenario.opposing.mix)
    model, given, seen = (MODELS[scenario.critical_gap.model], scenario.critical_gap.values, scenario.perception)
    depth = len(model.columns)
    cells = [cell_key(labels) for labels in product(*(subjects, opposing)[:depth])]
    cell_of = [[cells.index(cell_key((s, o)[:depth])) for o in opposing] for s in subjects]
    values = np.array(
        [[(given.get(cell) or given[EVERYONE])[name] for name in model.form.parameters] for cell in cells]
    )
    # Everything measured in perceived time is divided by beta. The l of sor counts gaps.
    values[:, : 2 if model.form is Form.COUNT else None] /= seen.beta or 1.0
    drivers = Drivers(Perception(seen.bias, seen.k or 1.0, seen.v), model.form, values)
    mix = tuple(opposing.values()) if depth == 2 else (1.0,)
    classes = [
        DriverClass(name, share, tuple(own[: len(mix)]), mix)
        for (name, share), own in zip(subjects.items(), cell_of, strict=True)
    ]
    differ = scenario.critical_gap.spread
    spread = Spread(differ.cv, differ.truncate) if differ and differ.cv else None
    site = Site(drivers, _headways(scenario.opposing.headway), classes, spread)
    return Junction(scenario, subjects, opposing, cells, cell_of, site)


def _shares(mix: dict[str, float]) -> dict[str, float]:
    names = sorted((name for name, weight in mix.items() if weight > 0), key=natural_order)
    total = sum(mix[name] for name in names)
    return {name: mix[name] / total for name in names}


def _headways(given: Headway) -> Headways:
    """Times that can tie with a threshold are rounded to the simulator's microsecond, so both see the same tie."""
    if given.values is not None:
        values = np.array(given.values)
        return Empirical(np.round(values * (given.mean_seconds / values.mean()), 6))
    if given.family in SPREAD_FAMILIES:
        return SPREAD_FAMILIES[given.family](given.mean_seconds, given.variation)
    return CowanM3(given.mean_seconds, round(given.minimum or 0.0, 6), given.free_share or 1.0)
