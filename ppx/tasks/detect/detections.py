"""The table of detections alone."""

import numpy as np
import pandas as pd

from ppx.data.dataset import Dataset
from ppx.mapping.patches import detections


def detection_table(
    data: Dataset, scores: np.ndarray, flagged: np.ndarray, is_target: np.ndarray | None
) -> pd.DataFrame:
    return detections(data, scores, flagged, is_target).table
