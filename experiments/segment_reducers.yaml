description: PCA, MNF and pursuit as the first step of segmentation, beside k-means on pixels.
task: segment
task.n_classes: 16
dataset: indian_pines
jobs:
  - {label: MRF on PCA, reducer: pca}
  - {label: MRF on MNF, reducer: mnf}
  - {label: MRF on pursuit, reducer: pp, reducer.n_sphered: 15, reducer.n_components: 10}
  - {label: k-means on PCA, task.method: kmeans, reducer: pca}
  - {label: k-means on MNF, task.method: kmeans, reducer: mnf}
