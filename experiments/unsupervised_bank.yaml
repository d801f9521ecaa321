description: SPPP with and without Fisher's discriminant in its bank, and LDA after it or not.
task: classify
dataset: corn_soybean
classifier: nearest_mean
axes:
  reducer: [sppp_classic, sppp]
jobs:
  - {label: full bank, reducer.lda: false}
  - {label: full bank + LDA, reducer.lda: true}
  - {label: no Fisher, reducer.bank: [average, gaussian, pca], reducer.lda: false}
  - {label: no Fisher + LDA, reducer.bank: [average, gaussian, pca], reducer.lda: true}
