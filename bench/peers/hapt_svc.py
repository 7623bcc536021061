"""A stream classifier as it is usually written: NumPy features, then scikit-learn's scaler and rbf SVC.

hapt_svc.py WINDOWS MODEL fits it to the windows that bench/hapt-peer.ts saves.
"""
import functools
import json
import os
import pickle
import sys

# Read when NumPy loads. Threads only slow down work as small as one window.
os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

import numpy as np
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

BANDS = 8
TINY = 1e-12


@functools.lru_cache
def pairs(channels):
    return np.triu_indices(channels, 1)


def features(window):
    """Moments, extremes and log band powers of each column of a [samples, channels] array, and their correlations."""
    window = np.asarray(window, dtype=np.float64)
    size, channels = window.shape
    mean = window.mean(axis=0)
    centred = window - mean
    deviation = np.sqrt((centred * centred).mean(axis=0))
    standard = centred / (deviation + TINY)
    squares = standard * standard
    skew = (squares * standard).mean(axis=0)
    kurtosis = (squares * squares).mean(axis=0)
    power = np.abs(np.fft.rfft(centred, axis=0)[1:]) ** 2
    bands = np.log(power.reshape(BANDS, -1, channels).sum(axis=1) + TINY)
    correlations = (standard.T @ standard)[pairs(channels)] / size
    extremes = window.min(axis=0), window.max(axis=0)
    return np.concatenate([mean, deviation, skew, kurtosis, *extremes, bands.ravel(), correlations])


class Classifier:
    def __init__(self, pipeline):
        self.pipeline = pipeline

    def predict(self, window):
        return str(self.pipeline.predict(features(window)[np.newaxis])[0])


def load(path):
    with open(path, "rb") as file:
        return Classifier(pickle.load(file))


def read_windows(path):
    """A line of JSON with the shape and the labels, then the samples as float32."""
    with open(path, "rb") as file:
        head = json.loads(file.readline())
        return np.frombuffer(file.read(), dtype=np.float32).reshape(head["shape"]), head["labels"]


def fit(windows_path, model_path):
    windows, labels = read_windows(windows_path)
    pipeline = make_pipeline(StandardScaler(), SVC(C=10, gamma="scale"))
    pipeline.fit([features(window) for window in windows], labels)
    with open(model_path, "wb") as file:
        pickle.dump(pipeline, file)


if __name__ == "__main__":
    fit(*sys.argv[1:])
