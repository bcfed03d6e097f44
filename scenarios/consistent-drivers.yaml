# Drivers who each keep their own critical gap, as Troutbeck's method assumes.
format: 1
name: consistent-drivers
seed: 1
stop: {vehicles: 3000}
opposing:
  headway: {family: exponential, flow: 600}  # vehicles an hour
critical_gap:
  model: const
  values:
    all: {tau: 5.0}  # the mean over drivers, in seconds
  # Lognormal, cut off at 3 SDs of the logarithm. With no cut the mean wait would be infinite.
  spread: {cv: 0.2, truncate: 3}
