description: Spatial features, tested on random pixels and on blocks apart from the training pixels.
task: classify
dataset: indian_pines
classifier: svm
# The SVM tunes on random folds, where neighbours share their features, and would choose a
# kernel that only recognises its own fields. So the kernel is fixed and the cost is tuned.
classifier.gamma: 0.25
classifier.whitening: 0
protocol.repeats: 3
figures: sweep
axes:
  protocol: [holdout, blocks]
jobs:
  - {reducer: none, spatial: none}
  - {reducer: mnf, reducer.n_components: 20, spatial: smooth}
  - {reducer: mnf, reducer.n_components: 20, spatial: region_means}
