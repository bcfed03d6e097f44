# Two Poisson streams and a queue at the line: Tanner's delay.
format: 1
name: tanner
seed: 1
stop: {hours: 100}
opposing:
  headway: {family: exponential, flow: 600}  # vehicles an hour
subject:
  flow: 200
  queue:
    follow_up: 3.0  # seconds from one departure until the next vehicle can be at the line
    warm_up: 600  # seconds before measuring starts
critical_gap:
  model: const
  values:
    all: {tau: 5.0}
