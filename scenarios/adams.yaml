# Poisson traffic and drivers who see gaps as they are: Adams' delay.
format: 1
name: adams
seed: 1
stop: {vehicles: 10000}
opposing:
  headway: {family: exponential, flow: 600}  # vehicles an hour
# With no `perception`, there is no bias and no noise.
critical_gap:
  model: const
  values:
    all: {tau: 5.0}  # seconds
