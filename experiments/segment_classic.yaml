description: "Sarkar et al.'s segmentation: pursuit on 1,000 random pixels, the best of 8 rounds."
task: segment
task.classic: true
dataset: indian_pines
reducer: pp
reducer.n_sphered: 15
reducer.sphere: false
reducer.n_components: 10
reducer.n_candidates: 1000
reducer.sample: candidates
reducer.n_rounds: 8
axes:
  reducer.principal_by: [pca, ccipca]
