# The Kanpur site, with one critical gap for everyone.
# Estimates from Sharma, Chakroborty and Chakraborty; see docs/model.md.
format: 1
name: kanpur-const
seed: 1
stop: {vehicles: 1518}  # as many as were surveyed; or hours, or gaps
opposing:
  # The mean and SD are published. The family is our choice.
  headway: {family: inverse_gaussian, mean: 3.78, sd: 4.61}
  mix: {S: 0.256, B: 0.744}  # small and big vehicles
subject:
  flow: 120  # vehicles an hour; not published, so an assumption
  mix: {2: 0.305, 4: 0.695}  # two-wheelers and four-wheelers
  first_gap: lag  # or full: a whole headway, as C-AWT assumes
  rule: perceived  # or emulator: accept any gap longer than the emulator gap
perception: {alpha_over_beta: 7.39, k: 0.47, v: 0.32}
critical_gap:
  model: const
  values:
    all: {tau: 4.33}
