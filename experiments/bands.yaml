description: How few filters a sensor needs, and which. They are chosen anew in every split.
task: classify
dataset: corn_soybean
reducer: filters
instrument: typical
classifier: lda
regressor: auto
figures: sweep
axes:
  reducer.n_bands: [1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 15, 20]
jobs:
  - {}
  - {fixed: true, instrument: ideal, reducer: none, classifier: fusion, regressor: fusion}
  - {fixed: true, instrument: ideal, reducer: none, classifier: lda, regressor: pls}
