"""Closed forms for delay and capacity. Flows are in vehicles an hour, times in seconds.

All assume drivers with one fixed critical gap, no shorter than the follow-up time.
"""

import math

HOUR = 3600.0
_LEVELS = (("A", 10), ("B", 15), ("C", 25), ("D", 35), ("E", 50))


def adams_delay(opposing_flow: float, critical_gap: float) -> float:
    """(exp(q tc) - q tc - 1) / q: the mean wait of a lone driver in Poisson traffic."""
    q = opposing_flow / HOUR
    return (math.expm1(q * critical_gap) - q * critical_gap) / q


def cowan_capacity(
    opposing_flow: float, critical_gap: float, follow_up: float, minimum: float, free_share: float
) -> float:
    """f q exp(-L (tc - D)) / (1 - exp(-L tf)), with L = f q / (1 - q D)."""
    q = opposing_flow / HOUR
    decay = free_share * q / (1 - q * minimum)
    usable = free_share * opposing_flow * math.exp(-decay * (critical_gap - minimum))
    return usable / -math.expm1(-decay * follow_up)


def harders_capacity(opposing_flow: float, critical_gap: float, follow_up: float) -> float:
    """q exp(-q tc) / (1 - exp(-q tf)), which is also the HCM's potential capacity."""
    return cowan_capacity(opposing_flow, critical_gap, follow_up, minimum=0, free_share=1)


def siegloch_capacity(opposing_flow: float, critical_gap: float, follow_up: float) -> float:
    """exp(-q (tc - tf/2)) / tf."""
    return HOUR * math.exp(-opposing_flow / HOUR * (critical_gap - follow_up / 2)) / follow_up


def tanner_delay(opposing_flow: float, subject_flow: float, critical_gap: float, follow_up: float) -> float:
    """Tanner's mean delay for two Poisson streams, queueing included. Infinite at capacity and above."""
    q, p = opposing_flow / HOUR, subject_flow / HOUR
    cycle = math.exp(q * critical_gap) / q
    behind = p * cycle * math.exp(-q * follow_up) * adams_delay(opposing_flow, follow_up)
    spare = 1 + p * cycle * math.expm1(-q * follow_up)
    return (adams_delay(opposing_flow, critical_gap) + behind) / spare if spare > 0 else math.inf


def hcm_control_delay(demand: float, capacity: float, hours: float = 0.25) -> float:
    """The HCM's control delay over an analysis period. It includes service time and 5 s of braking."""
    return HOUR / capacity + _overflow(demand, capacity, hours, 450) + 5


def hcm_queue_p95(demand: float, capacity: float, hours: float = 0.25) -> float:
    """The HCM's 95th percentile queue, in vehicles."""
    return _overflow(demand, capacity, hours, 150) * capacity / HOUR


def level_of_service(demand: float, capacity: float, hours: float = 0.25) -> str:
    delay = hcm_control_delay(demand, capacity, hours)
    return next((level for level, most in _LEVELS if delay <= most and demand <= capacity), "F")


def _overflow(demand: float, capacity: float, hours: float, divisor: float) -> float:
    x = demand / capacity
    return 900 * hours * (x - 1 + math.sqrt((x - 1) ** 2 + HOUR / capacity * x / (divisor * hours)))
