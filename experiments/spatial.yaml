description: Spatial features, tested on random pixels and on blocks apart from the training pixels.
task: classify
dataset: indian_pines
classifier: svm
protocol.repeats: 3
figures: sweep
axes:
  protocol: [holdout, blocks]
jobs:
  - {reducer: none, spatial: none}
  - {reducer: mnf, reducer.n_components: 20, spatial: smooth}
  - {reducer: mnf, reducer.n_components: 20, spatial: region_means}
