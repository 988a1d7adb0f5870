"""Draw the two pictures of docs/models.md, from made-up data.

Run: python scripts/make_model_pictures.py
"""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from sklearn.linear_model import LogisticRegression

import exacthd

PICTURES = Path(__file__).parents[1] / "docs" / "pictures"
OURS, THEIRS = {"color": "black"}, {"color": "0.45", "linestyle": "--"}


def draw_classifier(ax: Axes) -> None:
    rng = np.random.default_rng(4)
    groups = [((2.5, 5.5), 1, 25), ((6, 4.8), 1, 25), ((13, 6), 0.6, 5)]
    X = np.vstack([rng.normal(centre, spread, (n, 2)) for centre, spread, n in groups]).round(1)
    y = np.repeat(["A", "B", "A"], [n for *_, n in groups])
    best, logistic = exacthd.linear_classifier(X, y), LogisticRegression()
    logistic_errors = np.count_nonzero(logistic.fit(X, y).predict(X) != y)
    ax.scatter(*X[y == "A"].T, s=22, marker="o", label="class A")
    ax.scatter(*X[y == "B"].T, s=26, marker="^", label="class B")
    wrong = X[list(best.misclassified)]
    ax.scatter(*wrong.T, s=120, facecolors="none", edgecolors="black", label="its errors")
    ax.set(xlim=(-0.5, 15), ylim=(0, 8.5))
    for (constant, a, b), label, style in [
        (best.coefficients, f"the best line: {best.errors} errors", OURS),
        (
            [*logistic.intercept_, *logistic.coef_[0]],
            f"logistic regression: {logistic_errors} errors",
            THEIRS,
        ),
    ]:
        ax.axline((0, -constant / b), slope=-a / b, label=label, **style)
    handles, _ = ax.get_legend_handles_labels()
    ax.legend(handles=[handles[i] for i in (0, 1, 3, 2, 4)], loc="lower right")
    ax.set(xlabel="first feature", ylabel="second feature")


def draw_deepest_fit(ax: Axes) -> None:
    rng = np.random.default_rng(1)
    x = np.append(rng.uniform(0, 8, 45), rng.normal(11, 0.4, 6)).round(1)
    y = np.append(1 + x[:45] + rng.normal(0, 0.7, 45), rng.normal(0.5, 0.4, 6)).round(1)
    deepest = exacthd.deepest_regression(x, y).coefficients
    ax.scatter(x, y, s=22)
    ax.set(xlim=(-0.5, 12.5), ylim=(-1, 11))
    for fit, name, style in [
        (deepest, "the deepest line", OURS),
        (np.polyfit(x, y, 1)[::-1], "least squares", THEIRS),
    ]:
        count = exacthd.regression_depth(fit, x, y) * len(x)
        label = f"{name}: depth {count}/{len(x)}"
        ax.axline((0, float(fit[0])), slope=float(fit[1]), label=label, **style)
    ax.legend(loc="upper left")
    ax.set(xlabel="x", ylabel="y")


def main() -> None:
    for name, draw in {"classifier": draw_classifier, "deepest_fit": draw_deepest_fit}.items():
        figure = Figure(figsize=(6.4, 4.2), layout="constrained")
        draw(figure.subplots())
        figure.savefig(PICTURES / f"{name}.png", dpi=110)


if __name__ == "__main__":
    main()
