description: ppx's methods beside all-band ridge, PLS-DA and SVM, and PCA + LDA.
task: classify
dataset: corn_soybean
jobs:
  - {reducer: sppp, classifier: lda}
  - {reducer: bsbs, classifier: lda}
  - {reducer: bwcs, classifier: lda}
  - {reducer: none, classifier: fusion}
  - {reducer: none, classifier: ridge}
  - {reducer: none, classifier: plsda}
  - {reducer: none, classifier: svm}
  - {reducer: pca, reducer.n_components: 20, classifier: lda}
