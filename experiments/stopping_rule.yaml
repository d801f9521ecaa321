description: SPPP with and without its stopping rule, as published and with ppx's defaults.
task: classify
dataset: corn_soybean
axes:
  reducer: [sppp_classic, sppp]
  reducer.stopping: [true, false]
  classifier: [nearest_mean, lda]
