# Where is each method biased? All of them across opposing flows, with perceiving and with consistent drivers.
format: 1
name: estimators
seed: 1
replications: 200
set:
  stop.vehicles: 1500
cases:
  perceiving:
    scenario: kanpur
    set: {opposing.headway.cv: 1.22}  # Kanpur's shape at every flow
  consistent:
    scenario: consistent-drivers
  # Siegloch's method needs a queue that stands through whole gaps.
  consistent-queued:
    scenario: consistent-drivers
    set: {subject.flow: 300, subject.queue: {follow_up: 3.0}}
vary:
  opposing.headway.flow: [200, 600, 1000]
estimators:
  - const
  - sow
  - raff
  - raff_counts
  - raff_lags
  - raff_counts_lags
  - ashworth
  - ashworth_accepted
  - troutbeck
  - wu
  - wu_largest
  - logit
  - probit
  - siegloch
