# How well do `sor` and `sow_step`, which need no measured waits, stand in for `sow` drivers?
format: 1
name: surrogate
seed: 1
replications: 200
cases:
  kanpur: {scenario: kanpur}
  bikaner: {scenario: bikaner}
vary:
  stop.gaps: [5000, 20000]
estimators: [sow, sor, sow_step, so]
