"""The figures and tables by name. The rules read this, so it imports nothing heavy."""

from collections.abc import Collection

VARIANTS = {"f1": "LEMNB+", "g1": "LEMNBA"}  # the paper's tables that set a variant beside LEMNB
COMPARISONS = {
    "e1": ("IP", "CM1"),
    "e2": ("CM2", "CM3"),
    "e3": ("NB",),
    "e4": ("LWNB",),
    "e5": ("SVM",),
    "e6": ("k-NN",),
}
PAPER_FIGURES = {
    **{
        name: f"Figure {name.upper()}. AUC by week: LEMNB against {' and '.join(others)}."
        for name, others in COMPARISONS.items()
    },
    "adoption-rate": "Figure 6. The share of non-adopters that adopts in each week.",
    "zero-neighbours": "Figure 7. The share with no neighbour who adopted in the week before.",
}
MARKETING_FIGURES = {
    "gain": "The share of next week's adopters that is reached by going down each ranking. A newcomer is on none.",
    "calibration": "Predicted probabilities against the share that adopted. On the diagonal they agree.",
    "demand": "Next week's expected adopters with the 90% interval, against the actual count.",
}
CLOCK_FIGURE = {
    "clock": "The paper's training set records adopters at their own earlier weeks and non-adopters at the latest. "
    "Equivalence and similarity power grow over time, so in that set low power marks an adopter."
}
FIGURES = PAPER_FIGURES | CLOCK_FIGURE | MARKETING_FIGURES
AUC_TABLES = {
    "auc": "AUC per evaluation week and method.",
    "summary": "Mean AUC and its standard deviation over the weeks.",
    "intervals": "Mean AUC with its 95% interval.",
    "wilcoxon": "Two-sided Wilcoxon signed-ranks tests on the weekly AUCs.",
    **{name: f"AUC per week of LEMNB and {label}." for name, label in VARIANTS.items()},
}


def variants_among(labels: Collection[str]) -> list[str]:
    """The names of the tables that these methods can fill."""
    return [name for name, label in VARIANTS.items() if "LEMNB" in labels and label in labels]
