description: >-
  A model for each date against one for all, and training on one date to test on another.
task: classify
dataset: seasons
reducer: sppp
classifier: lda
protocol: grouped
jobs:
  - {label: a model for each group, protocol.scheme: within}
  - {label: one model for all, protocol.scheme: pooled}
  - {label: another group's model, protocol.scheme: transfer}
