"""A first-in, first-out stop line."""

import math
from collections.abc import Generator

import simpy

from gapsim.scenario.junction import Junction
from gapsim.simulation.driver import Driving
from gapsim.simulation.log import Log
from gapsim.simulation.randomness import MICRO


class StopLine:
    """One vehicle at a time. Those that have not reached the line by `closes` stay unfinished."""

    def __init__(self, env: simpy.Environment, junction: Junction, driving: Driving, log: Log) -> None:
        self._env, self._driving, self._log = env, driving, log
        self._follow_ups = [round(seconds * MICRO) for seconds in junction.follow_ups]
        self._line = simpy.Resource(env, capacity=1)
        self._last_departure = 0.0 if junction.scenario.subject.flow == "saturated" else -math.inf
        self.closes = math.inf

    def cross(
        self, vehicle: int, kind: int, caution: float, joined: float
    ) -> Generator[simpy.Event, None, float | None]:
        """A vehicle reaches the line at the later of joining and its follow-up time after the last departure.

        Returns the time of going, or None for a vehicle that stays unfinished.
        """
        with self._line.request() as turn:
            yield turn
            arrival = max(joined, self._last_departure + self._follow_ups[kind])
            if self._env.now < arrival <= self.closes:
                yield self._env.timeout(arrival - self._env.now)
            if arrival <= self.closes:
                self._last_departure = yield from self._driving.cross(vehicle, kind, caution, arrival)
                return self._last_departure
        # Nobody may pass a vehicle that is left waiting, even with a shorter follow-up time.
        self.closes = min(self.closes, joined - 1)
        self._log.gone += 1
        return None
