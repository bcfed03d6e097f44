# A queue that never empties, in Poisson traffic: Harders' capacity.
format: 1
name: capacity
seed: 1
stop: {hours: 50}
opposing:
  # For bunched traffic: {family: cowan_m3, flow: 400, minimum: 1, free_share: 0.75}
  headway: {family: exponential, flow: 800}
subject:
  flow: saturated  # so the throughput is the capacity
  queue: {follow_up: 3.0}
critical_gap:
  model: const
  values:
    all: {tau: 5.9}
