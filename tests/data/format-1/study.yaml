format: 1
name: sample
scenario: scenario.yaml
seed: 3
replications: 2
vary:
  stop.vehicles: [40, 60]
estimators:
  - raff
  - {name: unbiased, method: const, fix: {alpha_over_beta: 0}}
