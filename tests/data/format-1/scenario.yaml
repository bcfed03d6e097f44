format: 1
name: kanpur-queue
seed: 1
stop: {vehicles: 25}
opposing:
  headway: {family: inverse_gaussian, mean: 3.78, sd: 4.61}
  mix: {S: 0.256, B: 0.744}
subject:
  flow: 300.0
  mix: {'2': 0.305, '4': 0.695}
  first_gap: lag
  rule: perceived
  queue:
    follow_up: {'2': 2.0, '4': 2.6}
    warm_up: 0.0
perception: {alpha_over_beta: 7.39, k: 0.46, v: 0.24}
critical_gap:
  model: const
  values:
    all: {tau: 4.3}
