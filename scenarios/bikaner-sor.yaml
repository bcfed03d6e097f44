# The Bikaner site, with critical gaps that fall with each gap rejected.
# Estimates from Sharma, Chakroborty and Chakraborty; see docs/model.md.
format: 1
name: bikaner-sor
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
perception: {alpha_over_beta: 6.29, k: 0.33, v: 0.27}
critical_gap:
  model: sor  # a exp(-gaps rejected / l) + c
  values:
    "2,S": {a: 1.17, c: 2.94, l: 0.21}
    "2,B": {a: 1.52, c: 3.47, l: 0.43}
    "4,S": {a: 1.04, c: 3.59, l: 0.07}
    "4,B": {a: 2.91, c: 3.75, l: 0.56}
