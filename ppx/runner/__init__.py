"""From a command to finished jobs: Hydra composes them, MLflow tracks them."""
