"""Subject vehicles arrive until the scenario's stop, and then those at the line finish."""

import math
from collections.abc import Generator, Iterator
from itertools import count, repeat

import simpy
from scipy.special import ndtr, ndtri

from gapsim.scenario.junction import Junction
from gapsim.simulation.driver import Driving
from gapsim.simulation.log import Log
from gapsim.simulation.randomness import MICRO, Source, generator, microseconds, one_by_one, pick_types
from gapsim.simulation.stop_line import StopLine
from gapsim.simulation.stream import OpposingStream

# Often enough that the logged numbers are still in the processor's cache.
_PACK_EVERY = 256


def arrivals(
    env: simpy.Environment, junction: Junction, stream: OpposingStream, log: Log, seed: int
) -> Generator[simpy.Event, None, int]:
    """The process that starts each vehicle's own. Returns the time of the stop, which counts from the warm-up's end."""
    stop, subject = junction.scenario.stop, junction.scenario.subject
    driving = Driving(junction, stream, log, seed)
    line = StopLine(env, junction, driving, log) if subject.queue else None
    cross, standing = (line or driving).cross, subject.flow == "saturated"
    starts = float(round(subject.queue.warm_up * MICRO)) if subject.queue else 0.0
    ends = starts + round(stop.hours * 3600 * MICRO) if stop.hours else math.inf
    if line:
        line.closes = ends
    now, started, last_vehicle, last_decision = 0.0, 0, stop.vehicles, stop.gaps
    timeout, start = env.timeout, env.process
    for vehicle, interval, kind, caution in zip(count(1), *_draws(junction, seed), strict=False):
        now += interval
        if now > ends:
            break
        if interval:
            yield timeout(interval)
        if now < starts:
            last_vehicle = stop.vehicles and vehicle + stop.vehicles
            last_decision = stop.gaps and log.decision_count + stop.gaps
        elif last_decision and log.decision_count >= last_decision:
            break
        log.add_vehicle((now, kind, caution))
        process, started = start(cross(vehicle, kind, caution, now)), vehicle
        if standing:
            # In a standing queue, the next vehicle moves up as this one goes.
            yield process
            if process.value is None:
                break
            now = process.value
        if vehicle == last_vehicle:
            break
        if not vehicle % _PACK_EVERY:
            log.pack()
    stopped = int(ends if stop.hours else now)
    if line:
        line.closes = min(line.closes, stopped)
    while log.gone < started or stream.coming[1] <= stopped:
        yield stream.passage
    return stopped


def _draws(junction: Junction, seed: int) -> tuple[Iterator[float], Iterator[int], Iterator[float]]:
    """For each vehicle: the time since the last one, its type, and the factor on its critical gap."""
    flow, spread = junction.scenario.subject.flow, junction.site.spread
    times, types, factors = (generator(seed, s) for s in (Source.ARRIVALS, Source.SUBJECT_TYPES, Source.SPREAD))
    tail = float(ndtr(-spread.truncate)) if spread else 0.0
    return (
        repeat(0.0) if flow == "saturated" else one_by_one(lambda n: microseconds(times.exponential(3600 / flow, n))),
        one_by_one(lambda n: pick_types(types, junction.subjects.values(), n)),
        one_by_one(lambda n: spread.factor(ndtri(factors.uniform(tail, 1 - tail, n)))) if spread else repeat(1.0),
    )
