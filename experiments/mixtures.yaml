description: OSP on simulated mixtures. How little of a target can it find, at each SNR?
task: detect
dataset: mixtures
dataset.repeats: 200
data_as: dataset.signatures
detector: osp
axes:
  dataset.snr: [5, 10, 25, 50]
