"""The shares in which to mix the predictions of several models."""

import numpy as np


def stacked_shares(residuals: np.ndarray, penalty: float) -> np.ndarray:
    """The shares `s`, 0 or more and summing to 1, of least `|s' residuals|^2 + penalty |s|^2`.

    `residuals` has each model's out-of-fold ones along its first axis. `penalty` evens the shares.
    """
    from scipy.optimize import nnls

    count = len(residuals)
    rows = np.vstack([residuals.reshape(count, -1).T, np.sqrt(penalty) * np.eye(count)])
    # The least of |A s|^2 + (1 - sum s)^2 lies on the same ray as that of |A s|^2 where sum s = 1.
    shares = nnls(np.vstack([rows, np.ones(count)]), np.eye(1, len(rows) + 1, len(rows))[0])[0]
    return shares / shares.sum()
