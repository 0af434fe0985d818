"""Every method. To add one, write a module with `predict(week, settings)` and give it a line here."""

from typing import Any, NamedTuple


class Method(NamedTuple):
    label: str
    module: str  # in uptake.models
    family: str  # methods that share one job per week, and so rerun together
    colour: str
    block: str | None = None  # its block under `settings` in the config
    options: dict[str, Any] = {}  # noqa: RUF012 (never changed)
    random: bool = False  # whether it uses the seed
    reads: tuple[str, ...] = ()  # what it needs beside the training and test sets


# Okabe and Ito's and Paul Tol's colour-blind-safe colours.
METHODS = {
    "lemnb": Method("LEMNB", "_lemnb", "lemnb", "#0072B2", "lemnb", random=True),
    "cm1": Method("CM1", "_cascade", "benchmarks", "#E69F00", reads=("distances",)),
    "cm2": Method("CM2", "_cascade", "benchmarks", "#999933", options={"p": 0.1}, reads=("distances",)),
    "cm3": Method("CM3", "_cascade", "benchmarks", "#882255", options={"p": 0.01}, reads=("distances",)),
    "ip": Method("IP", "_influence_probability", "benchmarks", "#009E73", reads=("snapshot",)),
    "nb": Method("NB", "_naive_bayes", "benchmarks", "#D55E00", "nb"),
    "lwnb": Method("LWNB", "_lwnb", "benchmarks", "#CC79A7", "lwnb"),
    "svm": Method("SVM", "_svm", "benchmarks", "#117733", "svm", {"kernel": "rbf"}, True),
    "knn": Method("k-NN", "_knn", "benchmarks", "#AA4499", "knn", random=True),
    "lemnb-plus": Method("LEMNB+", "_lemnb", "lemnb", "#56B4E9", "lemnb", {"connectedness": True}, True),
    "lemnb-aha": Method("LEMNBA", "_lemnb", "aha", "#332288", "lemnb", {"aha": True}, True, ("aha_distances",)),
    "svm-linear": Method("SVM-linear", "_svm", "benchmarks", "#44AA99", "svm", {"kernel": "linear"}, True),
    "svm-poly": Method("SVM-poly", "_svm", "benchmarks", "#CC6677", "svm", {"kernel": "poly"}, True),
    "svm-sigmoid": Method("SVM-sigmoid", "_svm", "benchmarks", "#997700", "svm", {"kernel": "sigmoid"}, True),
    "degree": Method("Degree", "_degree", "benchmarks", "#888888", reads=("distances",)),
    "hazard": Method("Hazard", "_hazard", "hazard", "#000000", "hazard", random=True, reads=("features",)),
}
