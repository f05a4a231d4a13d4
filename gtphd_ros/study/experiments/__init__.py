"""The paper's experiments. Each module has the same four functions:

- `run(rng)` makes one Monte Carlo run;
- `summarise(runs)` gives what is written as JSON;
- `report(summary)` sets that beside the paper's figures;
- `figures(runs)` yields a figure for each name in `FIGURES`.
"""

NAMES = ("scenario1", "detection", "scenario2", "fmcw")
