"""Cross-validates LightGBM's quantile regression on the folds of the example `neural`.

Usage: python benches/boosting.py FOLDER
"""

import sys
from pathlib import Path
from zlib import crc32

import lightgbm
import numpy as np
import pandas as pd

FOLDS = 5
SHUFFLES = {"concrete": 5, "diamonds": 0}
RESPONSES = {"concrete": "compressive_strength", "diamonds": "price"}


def checksum(text: str) -> int:
    return crc32(text.encode())


def deal(rows: int, shuffle: int) -> list[int]:
    order = list(range(rows))
    if shuffle > 0:
        order.sort(key=lambda row: checksum(str(checksum(f"{shuffle} {row}"))))
    folds = [0] * rows
    for turn, row in enumerate(order):
        folds[row] = turn % FOLDS
    return folds


def validate(name: str, table: pd.DataFrame, shuffle: int) -> None:
    y = table.pop(RESPONSES[name]).to_numpy()
    folds = np.array(deal(len(y), shuffle))
    words = table.select_dtypes(exclude="number").columns
    table = table.astype(dict.fromkeys(words, "category"))
    levels = np.arange(1, 10) / 10
    quantiles = np.empty((len(y), len(levels)))
    for fold in range(FOLDS):
        held_out = folds == fold
        for at, level in enumerate(levels):
            model = lightgbm.LGBMRegressor(
                objective="quantile",
                alpha=level,
                n_estimators=300,
                learning_rate=0.07,
                n_jobs=1,
                verbose=-1,
            )
            model.fit(table[~held_out], y[~held_out])
            quantiles[held_out, at] = model.predict(table[held_out])
    errors = y[:, None] - quantiles
    loss = ((levels - (errors < 0)) * errors).mean()
    within = ((errors[:, 0] >= 0) & (errors[:, -1] < 0)).mean()
    print(f"| {name}, LightGBM | {shuffle} | {loss:.3f} | {100 * within:.1f} % |")


if __name__ == "__main__":
    for name in RESPONSES:
        for shuffle in range(SHUFFLES[name] + 1):
            validate(name, pd.read_csv(Path(sys.argv[1]) / f"{name}.csv"), shuffle)
