description: Random starts over seeds, against ranked and ATGP starts, for each index.
task: explore
dataset: indian_pines
reducer.n_components: 4
reducer.n_sphered: 12
figures: sweep
axes:
  index: [skewness, kurtosis, moment, negentropy, entropy, divergence, friedman]
jobs:
  - {label: random seed=0, reducer: pipp, seed: 0}
  - {label: random seed=1, reducer: pipp, seed: 1}
  - {label: random seed=2, reducer: pipp, seed: 2}
  - {label: ranked, reducer: prpp}
  - {label: ATGP, reducer: atgp_pipp, reducer.ranked: false}
