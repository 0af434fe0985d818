"""Every method, with what it needs and what it offers."""

import re
from collections.abc import Mapping
from enum import StrEnum, auto
from typing import Any, NamedTuple


class Needs(StrEnum):
    """What a method is fitted on, and then asked about."""

    POWERS = auto()  # Figure 1's training `Records`; the test set's `Powers`
    AHA_POWERS = auto()  # the same with Appendix G's distance
    SAME_WEEK_POWERS = auto()  # the same, but each week's adopters stand beside that week's non-adopters
    NEIGHBOURS = auto()  # nothing; the `Sums` of week T
    OTHER_ITEMS = auto()  # the `Snapshot` of week T and the item; the non-adopters' numbers
    FEATURES = auto()  # every past week's `Samples`; the `Candidates` at T
    PAIRS = auto()  # every past week's `PairSamples`, of all items; the `Candidates` at T

    GIVEN = auto()  # nothing, since it is the user's own table of scores


# The modules that give a model of features what it needs. They are imported by name, like a method's own module, so
# that their code is part of the recipe only of the methods that use it.
FEATURE_MODULES = {Needs.FEATURES: "features.samples", Needs.PAIRS: "methods.pooled_fits"}


class Choice(NamedTuple):
    """A method as a job gets it: what the registry says of it, with the settings that a config gives it."""

    id: str
    label: str
    module: str
    needs: Needs
    needs_ties: bool
    calibrated: bool
    settings: Mapping[str, Any]
    seed: int | None  # only for a method that uses it, so that no other reruns when it changes


class Method(NamedTuple):
    label: str
    module: str  # in uptake.methods
    family: str  # methods that share one job per week, and so rerun together
    colour: str
    block: str | None = None  # its block under `settings` in the config
    options: Mapping[str, Any] = {}  # settings that make it this variant
    needs: Needs = Needs.POWERS
    needs_ties: bool = True  # in a study without interactions it gives that as its reason, and no scores
    random: bool = False  # whether it uses the seed
    calibrated: bool = False  # its score is the log-odds of adopting next week, and it chooses a `Level`
    slow: bool = False  # it tunes itself, which takes about a second a week even in a small study
    featured: bool = False  # the figures show it even if it is not the best


def _lemnb(label: str, family: str, colour: str, **more: Any) -> Method:
    return Method(label, "paper.lemnb", family, colour, "lemnb", random=True, **more)


def _cascade(label: str, colour: str, **options: float) -> Method:
    return Method(label, "paper.cascade", "quick", colour, options=options, needs=Needs.NEIGHBOURS)


def _svm(label: str, colour: str, kernel: str) -> Method:
    return Method(label, "paper.svm", "heavy", colour, "svm", {"kernel": kernel}, random=True, slow=True)


# Okabe and Ito's and Paul Tol's colour-blind-safe colours.
METHODS = {
    "lemnb": _lemnb("LEMNB", "quick", "#0072B2", featured=True),
    "cm1": _cascade("CM1", "#E69F00"),
    "cm2": _cascade("CM2", "#999933", p=0.1),
    "cm3": _cascade("CM3", "#882255", p=0.01),
    "ip": Method("IP", "paper.influence_probability", "quick", "#009E73", needs=Needs.OTHER_ITEMS),
    "nb": Method("NB", "paper.naive_bayes", "quick", "#D55E00", "nb"),
    "lwnb": Method("LWNB", "paper.lwnb", "heavy", "#CC79A7", "lwnb"),
    "svm": _svm("SVM", "#117733", "rbf"),
    "knn": Method("k-NN", "paper.knn", "heavy", "#AA4499", "knn", random=True, slow=True),
    "lemnb-plus": _lemnb("LEMNB+", "quick", "#56B4E9", options={"connectedness": True}),
    "lemnb-aha": _lemnb("LEMNBA", "quick", "#332288", options={"aha": True}, needs=Needs.AHA_POWERS),
    "svm-linear": _svm("SVM-linear", "#44AA99", "linear"),
    "svm-poly": _svm("SVM-poly", "#CC6677", "poly"),
    "svm-sigmoid": _svm("SVM-sigmoid", "#997700", "sigmoid"),
    "degree": Method("Degree", "degree", "quick", "#888888", needs=Needs.NEIGHBOURS, featured=True),
    "hazard": Method(
        "Hazard",
        "hazard",
        "quick",
        "#000000",
        "hazard",
        needs=Needs.FEATURES,
        needs_ties=False,
        random=True,
        calibrated=True,
        featured=True,
    ),
    "pooled": Method(
        "Pooled",
        "pooled",
        "quick",
        "#EE3377",
        "pooled",
        needs=Needs.PAIRS,
        needs_ties=False,
        random=True,
        calibrated=True,
        featured=True,
    ),
    "lemnb-same-week": _lemnb("LEMNB-SW", "lemnb", "#661100", needs=Needs.SAME_WEEK_POWERS, featured=True),
}
# What a config without `methods` runs. A method that is added later is asked for by name.
DEFAULT_METHODS = tuple(METHODS)[:16]
# It forecasts by default, and the influence of adopter neighbours is fitted with its settings.
DEFAULT_FORECAST = "hazard"
CATALOGUE_METHOD = "pooled"
# These predict past weeks in jobs of their own, which serve both the evaluation and a forecast's calibration.
RANKED_AHEAD = (DEFAULT_FORECAST, CATALOGUE_METHOD)
# What `uptake init` proposes: the best, the paper's own, and three quick ones to compare them with.
FIRST_METHODS = ("hazard", "lemnb", "nb", "degree", "cm1")
# What it adds to those, and forecasts with, when there are several items.
FOR_SEVERAL_ITEMS = "pooled"
# In lower case. A method of the user's own can have none of these names.
TAKEN_LABELS = {method.label.lower() for method in METHODS.values()} | {
    "week",
    "entity",
    "adopted",
    "at_risk",
    "adopters",
}


def own_method_id(label: str) -> str:
    """It names the method's files."""
    return "own-" + re.sub(r"\W+", "-", label.lower().replace("+", "-plus")).strip("-")
