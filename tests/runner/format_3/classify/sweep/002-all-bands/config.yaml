# To repeat this job: ppx run config.yaml
format_version: 1
seed: 0
signatures: null
task:
  name: classify
  refit: null
  replicates: auto
  notice_new_classes: true
  unknown: false
dataset:
  name: outliers
  n_samples: 1000
  n_outliers: 10
  shift: 10.0
reducer:
  name: none
index:
  name: auto
instrument:
  name: ideal
spatial:
  name: none
classifier:
  name: nearest_mean
protocol:
  name: holdout
  train: null
  repeats: 10
  rotate: null
preprocess: []
