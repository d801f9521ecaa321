description: What does not belong in the scene? Pursuit against global and local RX.
task: detect
dataset: panels
jobs:
  - {label: pursuit, detector: pursuit}
  - {label: RX, detector: rx}
  - {label: RX on 15 PCs, detector: rx, reducer: pca, reducer.n_components: 15}
  - {label: local RX on 15 PCs, detector: rx, detector.window: [9, 25], reducer: pca, reducer.n_components: 15}
