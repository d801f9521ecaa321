description: Ten simulated outliers, which PCA leaves in its third component and pursuit puts first.
task: explore
dataset: outliers
index: divergence
axes:
  reducer: [pca, pp]
