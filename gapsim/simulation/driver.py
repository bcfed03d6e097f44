"""A driver at the line: see the gap, perceive it, compare, go or wait."""

from collections.abc import Generator, Iterator
from itertools import repeat
from math import exp

import numpy as np
import simpy

from estimation.model.perception import Perception
from gapsim.scenario.junction import Junction
from gapsim.simulation.log import Log
from gapsim.simulation.randomness import MICRO, Source, generator, one_by_one
from gapsim.simulation.stream import OpposingStream
from gapsim.simulation.thresholds import thresholds


class Driving:
    """What all drivers share. Emulator drivers see times as they are."""

    def __init__(self, junction: Junction, stream: OpposingStream, log: Log, seed: int) -> None:
        emulating = junction.scenario.subject.rule == "emulator"
        perception = Perception() if emulating else junction.site.drivers.perception
        self._stream, self._log, self._thresholds = stream, log, thresholds(junction)
        self._bias, self._k, self._lag_first = perception.alpha_over_beta, perception.k, junction.lag_first
        self._noise = zip(*(_noise(perception, seed, s) for s in (Source.GAP_NOISE, Source.WAIT_NOISE)), strict=True)

    def cross(self, vehicle: int, kind: int, caution: float, arrival: float) -> Generator[simpy.Event, None, float]:
        """The process of one driver, from reaching the line until it goes. Returns the time of going."""
        stream, record, bias, k = self._stream, self._log.add_decision, self._bias, self._k
        critical_gaps = self._thresholds[kind]
        if arrival == stream.coming[1] or not self._lag_first:
            arrival = stream.coming[1]
            yield stream.passage
        opens, rejected = arrival, 0
        for gap_noise, wait_noise in self._noise:
            closer, closes, opposing_type = stream.coming
            gap, wait = (closes - opens) / MICRO, (opens - arrival) / MICRO

            perceived_gap = (bias * exp(-gap / k) + 1.0) * gap * gap_noise
            perceived_wait = (bias * exp(-wait / k) + 1.0) * wait * wait_noise

            critical_gap = caution * critical_gaps[opposing_type](perceived_wait, rejected)
            record((vehicle, opens, closer, perceived_gap, perceived_wait, critical_gap))
            if perceived_gap > critical_gap:
                break

            opens, rejected = closes, rejected + 1
            yield stream.passage
        self._log.gone += 1
        return opens


def _noise(perception: Perception, seed: int, source: Source) -> Iterator[float]:
    """Lognormal factors with mean 1 and variance v."""
    rng, sigma = generator(seed, source), perception.sigma
    return one_by_one(lambda count: np.exp(rng.normal(-(sigma**2) / 2, sigma, count))) if sigma else repeat(1.0)
