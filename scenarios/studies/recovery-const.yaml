# How many gaps does it take to recover the Kanpur `const` parameters and emulator gap?
format: 1
name: recovery-const
scenario: kanpur-const
seed: 1
replications: 1000
vary:
  stop.gaps: [500, 1000, 2000, 5000, 20000]
estimators: [const]
precision: 0.1  # find the size at which 95 % of estimates are within 10 % of the truth
