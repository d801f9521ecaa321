# The other groups (reducer, index, classifier...) are added by the task, which names their
# defaults. Each option's settings come from its signature: see `ppx list NAME`.
defaults:
  - _self_
  - task: classify
  - dataset: corn_soybean
  - launcher: local
  - search: none

seed: 0
signatures: null # set by --signatures

# Figures: none, those of the sweep, those and the ten best jobs' own, or all.
# auto is all up to 50 jobs, and best beyond.
figures: auto

tracking:
  experiment: null # the MLflow experiment; by default the study's name, or else the task's
  connect_seconds: 3 # how long a tracking server may take to answer
