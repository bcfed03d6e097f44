# How well do `sor` and `sow_step`, which need no measured waits, stand in for `sow` drivers?
format: 1
name: surrogate
seed: 1
replications: 400
cases:
  kanpur: {scenario: kanpur}
  bikaner: {scenario: bikaner}
set:
  stop.gaps: 5000
estimators: [sow, sor, sow_step, so]
