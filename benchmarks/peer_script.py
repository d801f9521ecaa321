"""What a user would write without ppx: `python peer_script.py TABLE.csv LABELS`."""

import sys

import pandas as pd
from sklearn.decomposition import PCA
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import StratifiedShuffleSplit, cross_val_score
from sklearn.pipeline import make_pipeline

if __name__ == "__main__":
    spectra = pd.read_csv(sys.argv[1])
    labels = spectra.pop(sys.argv[2])
    model = make_pipeline(PCA(10), LinearDiscriminantAnalysis())
    splits = StratifiedShuffleSplit(10, train_size=200, random_state=0)
    print(cross_val_score(model, spectra.to_numpy(), labels, cv=splits).mean())
