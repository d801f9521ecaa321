name: optuna
trials: 20
