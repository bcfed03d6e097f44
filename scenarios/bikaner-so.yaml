# The Bikaner site, with a critical gap for each pair of types.
# Estimates from Sharma, Chakroborty and Chakraborty; see docs/model.md.
format: 1
name: bikaner-so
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
perception: {alpha_over_beta: 6.04, k: 0.32, v: 0.3}
critical_gap:
  model: so
  values:
    "2,S": {tau: 3.12}
    "2,B": {tau: 3.76}
    "4,S": {tau: 3.77}
    "4,B": {tau: 4.18}
