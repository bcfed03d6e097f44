# How many gaps does it take to recover the Kanpur `sow` parameters and emulator gaps?
format: 1
name: recovery
scenario: kanpur  # a bundled name, or a path relative to this file
seed: 1
replications: 500
vary:  # every combination; any scenario key
  stop.gaps: [500, 1000, 2000, 5000, 20000]
estimators: [sow]
precision: 0.1  # find the size at which 95 % of estimates are within 10 % of the truth
