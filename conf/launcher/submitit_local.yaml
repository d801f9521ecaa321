# Takes the settings of Hydra's submitit launcher, such as launcher.timeout_min=30.
name: submitit_local
