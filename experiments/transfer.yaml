description: How many new samples it takes to carry a model to another instrument, site or season.
task: transfer
dataset: two_instruments
jobs:
  - {label: auto, transfer: auto}
  - {label: auto with standards, transfer: auto, task.evidence: standards}
  - {label: bias, transfer: bias}
  - {label: slope and bias, transfer: slope_bias}
  - {label: PDS, transfer: pds}
  # These two fit the model anew for every draw, and are published for PLS.
  - {label: spiking, transfer: spike, regressor: pls, task.draws: 2}
  - {label: EPO, transfer: epo, regressor: pls, task.draws: 2}
