"""Draw the paper's figures of AUC by week.

Reads: data/ and tables/auc.csv.
Writes: figures/e1 to e6 as PNG and PDF, which are the paper's Figures E1 to E6.
The work is done by `draw_comparisons` in uptake/report/figures.py.
"""

from uptake.engine.job import run
from uptake.report.figures import COMPARISON_FIGURES

if __name__ == "__main__":
    run(COMPARISON_FIGURES)
