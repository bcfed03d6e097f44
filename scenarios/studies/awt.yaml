# The simulated wait beside C-AWT and the exact mean wait, across opposing flow and perception noise.
format: 1
name: awt
scenario: kanpur-const
seed: 1
replications: 100
set:
  opposing.headway.cv: 1.22  # Kanpur's shape at every flow
vary:
  opposing.headway.flow: [200, 600, 1000, 1400, 1800]
  perception.v: [0, 0.1, 0.32, 0.8]
# With no estimators, a study simulates the scenario's drivers and emulator drivers.
