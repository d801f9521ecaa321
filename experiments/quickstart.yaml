description: Five reducers by two classifiers, scored on samples that nothing was fitted on.
task: classify
dataset: corn_soybean
axes:
  reducer: [pca, pp, sppp, bsbs, bwcs]
  classifier: [nearest_mean, lda]
