# The Bikaner site, with critical gaps that fall with the perceived wait.
# Estimates from Sharma, Chakroborty and Chakraborty; see docs/model.md.
format: 1
name: bikaner
seed: 1
stop: {vehicles: 1176}  # as many as were surveyed; or hours, or gaps
opposing:
  # The mean and SD are published. The family is our choice.
  headway: {family: inverse_gaussian, mean: 2.56, sd: 3.35}
  mix: {S: 0.665, B: 0.335}  # small and big vehicles
subject:
  flow: 120  # vehicles an hour; not published, so an assumption
  mix: {2: 0.739, 4: 0.261}  # two-wheelers and four-wheelers
  first_gap: lag  # or full: a whole headway, as C-AWT assumes
  rule: perceived  # or emulator: accept any gap longer than the emulator gap
perception: {alpha_over_beta: 5.41, k: 0.34, v: 0.26}
critical_gap:
  model: sow  # a exp(-perceived wait / l) + c, in seconds
  values:
    "2,S": {a: 1.33, c: 2.84, l: 0.74}
    "2,B": {a: 1.59, c: 3.43, l: 0.53}
    "4,S": {a: 1.14, c: 3.52, l: 0.6}
    "4,B": {a: 2.8, c: 3.83, l: 0.34}
