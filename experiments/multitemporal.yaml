description: >-
  A model for each date against one for all, and training on one date to test on another.
task: classify
dataset: seasons
reducer: sppp
classifier: lda
protocol: grouped
jobs:
  - {for_task: classify, label: a model for each group, protocol.scheme: within}
  - {for_task: classify, label: one model for all, protocol.scheme: pooled}
  - {for_task: classify, label: another group's model, protocol.scheme: transfer}
  - {for_task: regress, reducer: none, label: a model for each group, protocol.scheme: within}
  - {for_task: regress, reducer: none, label: one model for all, protocol.scheme: pooled}
  - {for_task: regress, reducer: none, label: another group's model, protocol.scheme: transfer}
