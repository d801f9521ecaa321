description: SPPP's starting group size, by classifier, against BSBS and BWCS. Sizes are shares of the bands.
task: classify
dataset: corn_soybean
axes:
  classifier: [nearest_mean, lda, gaussian]
# As shares of the bands, so that they suit any data: 50, 60, 65 and 75 of 2,151.
jobs:
  - {label: sppp 50/2151, reducer: sppp, reducer.group_size: 0.0232}
  - {label: sppp 60/2151, reducer: sppp, reducer.group_size: 0.0279}
  - {label: sppp 65/2151, reducer: sppp, reducer.group_size: 0.0302}
  - {label: sppp 75/2151, reducer: sppp, reducer.group_size: 0.0349}
  - {reducer: bsbs}
  - {reducer: bwcs}
