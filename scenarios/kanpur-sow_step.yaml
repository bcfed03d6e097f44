# The Kanpur site, with one critical gap at first, another after waiting.
# Estimates from Sharma, Chakroborty and Chakraborty; see docs/model.md.
format: 1
name: kanpur-sow_step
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
perception: {alpha_over_beta: 7.39, k: 0.48, v: 0.25}
critical_gap:
  model: sow_step  # tau_zero at the first gap, then tau_waited
  values:
    "2,S": {tau_zero: 4.57, tau_waited: 3.32}
    "2,B": {tau_zero: 5.78, tau_waited: 3.77}
    "4,S": {tau_zero: 5.84, tau_waited: 3.39}
    "4,B": {tau_zero: 6.73, tau_waited: 4.26}
