"""Depths of data with ties: why the reading of decimals matters, and how to prove an answer.

Run it from anywhere: python examples/ties.py
"""

import csv
from pathlib import Path

import numpy as np

import exacthd

with Path(__file__).with_name("seedlings.csv").open(newline="") as file:
    plants = list(csv.DictReader(line for line in file if not line.startswith("#")))

# Text is read exactly as written.
X = [[plant["height"], plant["width"]] for plant in plants]
depths = exacthd.depth(X, X)

# The nearest floats are other numbers: points that were on one line no longer are.
floats = np.array(X, dtype=float)
float_depths = exacthd.depth(floats, floats, floats="binary")

print("plant  as written  as floats")
for plant, written, rounded in zip(plants, depths, float_depths, strict=True):
    print(f"{plant['plant']:5}  {written!s:>10}  {rounded!s:>9}")

print(f"\n{exacthd.degeneracy(X)}\n")

z = X[2]
certificate = exacthd.certify(z, X)
print(f"Verified: the count is {exacthd.verify(certificate, z, X)} for plant c.")
