description: Which reducer and index keep five small, faint materials for N-FINDR to find?
task: unmix
dataset: panels
data_as: dataset.background
endmembers: nfindr
figures: sweep
axes:
  dataset.contrast: [0.02, 0.1, 0.3]
  seed: [0, 1]
jobs:
  - {reducer: pca}
  - {reducer: prpp, index: skewness}
  - {reducer: atgp_pipp, index: kurtosis}
