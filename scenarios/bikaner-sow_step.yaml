# The Bikaner site, with one critical gap at first, another after waiting.
# Estimates from Sharma, Chakroborty and Chakraborty; see docs/model.md.
format: 1
name: bikaner-sow_step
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
perception: {alpha_over_beta: 6.3, k: 0.32, v: 0.27}
critical_gap:
  model: sow_step  # tau_zero at the first gap, then tau_waited
  values:
    "2,S": {tau_zero: 4.16, tau_waited: 2.92}
    "2,B": {tau_zero: 4.95, tau_waited: 3.51}
    "4,S": {tau_zero: 4.53, tau_waited: 3.6}
    "4,B": {tau_zero: 6.33, tau_waited: 3.84}
