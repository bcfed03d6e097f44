# The Kanpur site, with critical gaps that fall with the perceived wait.
# Estimates from Sharma, Chakroborty and Chakraborty; see docs/model.md.
format: 1
name: kanpur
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
perception: {alpha_over_beta: 7.39, k: 0.46, v: 0.24}
critical_gap:
  model: sow  # a exp(-perceived wait / l) + c, in seconds
  values:
    "2,S": {a: 1.5, c: 3.06, l: 1.71}
    "2,B": {a: 2.15, c: 3.62, l: 0.79}
    "4,S": {a: 3.02, c: 2.89, l: 1.88}
    "4,B": {a: 2.77, c: 3.98, l: 1.23}
