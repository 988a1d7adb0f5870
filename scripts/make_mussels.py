"""Write examples/mussels.csv, the made-up data of the guide.

Run: python scripts/make_mussels.py
"""

import math
from pathlib import Path
from random import Random

# For each site: the typical length in cm, and the width as a share of the length.
SITES = {"reef": (5.2, 0.43), "harbour": (6.1, 0.52)}
ROWS_PER_SITE = 70
# Shells whose length and width are each ordinary, but not together.
MISSHAPEN = {23: (4.3, 3.6), 58: (7.3, 2.0), 104: (7.0, 2.3)}


def main() -> None:
    random = Random(1975)
    lines = [
        "# Synthetic data, made up by scripts/make_mussels.py.",
        "shell,site,length,width,thickness",
    ]
    for site, (typical, share) in SITES.items():
        for _ in range(ROWS_PER_SITE):
            number = len(lines) - 1
            length = typical * math.exp(random.gauss(0, 0.13))
            width = length * share * math.exp(random.gauss(0, 0.085))
            length, width = MISSHAPEN.get(number, (length, width))
            thickness = 0.75 * math.sqrt(length) * math.exp(random.gauss(0, 0.13))
            lines.append(f"m{number},{site},{length:.1f},{width:.1f},{thickness:.1f}")
    target = Path(__file__).parents[1] / "examples" / "mussels.csv"
    target.write_text("\n".join(lines) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
