"""A model's main effects: the odds of adopting of entities that are high on something, against the rest.

Features that measure one thing move together, or an entity would get adopter neighbours and no share of them. With X
those features, Z all others and f the model's log-odds, the effect is the mean over the non-adopters' Z of
f(X of someone on the higher side, Z) - f(X of someone on the lower side, Z).
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtri

from uptake.engine.results import Result, Results
from uptake.explain.drivers import driver_choice, weeks_of_the_item
from uptake.features.feature import Features, SplitBy
from uptake.features.samples import Candidates
from uptake.methods.interface import NoScores
from uptake.methods.predicting import fitted_on, training_and_candidates
from uptake.methods.registry import Choice
from uptake.network.study import STUDY

Week = tuple[np.ndarray, np.ndarray]  # of the past: (rows, features) as of the week before, and who adopted
MOST_EFFECTS = 12
_ROWS = 1000  # over which an effect is averaged
_LEAST_SIDE = 10  # entities
_LEAST_EFFECT = 0.05  # log-odds
_FALSE_ALARMS = 0.05  # the chance of listing anything when nothing matters, by Bonferroni's bound
_RECENT = 4  # weeks


class Effect(NamedTuple):
    group: str
    feature: str
    higher: str
    lower: str
    share: float  # of the non-adopters, on the higher side
    odds_ratio: float
    sentence: str


def _top_cut(values: np.ndarray) -> float:
    """A value that at most a quarter exceed, or if none would, the one below it."""
    cut = np.quantile(values, 0.75, method="inverted_cdf")
    return float(cut if (values > cut).any() else values[values < cut].max(initial=values.min()))


class _Sides(NamedTuple):
    """Two sides of one feature."""

    name: str
    higher: str
    lower: str
    whom: str  # completes "Entities ..."
    column: int
    is_higher: Callable[[np.ndarray], np.ndarray] = lambda values: values > _top_cut(values)  # of a week's column


def _named_categories(codes: np.ndarray, names: Sequence[str | None]) -> str:
    """The three commonest, and how many others there are."""
    distinct, counts = np.unique(codes, return_counts=True)
    named = [names[code] or "missing" for code in distinct[np.argsort(-counts, kind="stable")]]
    *first, last = named if len(named) <= 4 else [*named[:3], f"one of {len(named) - 3:,} others"]
    return f"{', '.join(first)} or {last}" if first else last


def _split(features: Features, column: int, candidates: Candidates) -> _Sides | None:
    """The two sides of a feature, if it has a `split`."""
    feature, values = features[column], candidates.values[:, column]
    if feature.split is None:
        return None
    (by, name), cut, subject = feature.split, _top_cut(values), feature.subject
    match by:
        case SplitBy.COUNT:
            higher, lower = f"{cut + 1:,.0f} or more", f"{cut:,.0f} or fewer" if cut else "0"
            return _Sides(name, higher, lower, f"with {higher} {name}", column, lambda count: count > cut)
        case SplitBy.VALUE:
            higher, lower = f"above {cut:,.6g}", f"{cut:,.6g} or less"
            return _Sides(name, higher, lower, f"whose {name} is {higher}", column, lambda value: value > cut)
        case SplitBy.CATEGORY:
            named = _named_categories(candidates.categories[subject][values > cut], candidates.category_names[subject])
            return _Sides(name, named, "the rest", f"whose {name} is {named}", column)
        case SplitBy.ALIKE_ITEMS:
            whom = "whose other items are most like those of this item's adopters"
            return _Sides(name, "the most alike", "the rest", whom, column)
        case SplitBy.EVENTS:
            since = features.index(replace(feature, name="since"))
            what, span = f"“{name}” activity" if subject else name, f"in the last {_RECENT} weeks"
            if (candidates.values[:, since] < _RECENT).mean() > 0.5:
                return _Sides(name, "the top quarter", "the rest", f"in the top quarter by recent {what}", column)
            return _Sides(name, f"some {span}", "none", f"with {what} {span}", since, lambda age: age < _RECENT)


def _z_in_the_past(split: _Sides, past: Sequence[Week]) -> float:
    """Mantel and Haenszel's statistic: did the higher side have more than its share of each week's adopters?"""
    excess = variance = 0.0
    for values, adopted in past:
        if (count := len(adopted)) > 1:
            higher = split.is_higher(values[:, split.column])
            side, rate = higher.mean(), adopted.mean()
            excess += higher[adopted].sum() - count * side * rate
            variance += count**2 / (count - 1) * side * (1 - side) * rate * (1 - rate)
    return float(excess / np.sqrt(variance)) if variance else 0.0


def _sentence(whom: str, ratio: float) -> str:
    if ratio >= 1.995:
        return f"Entities {whom} have {ratio:,.{int(ratio < 10)}f} times the odds of adopting, other things equal."
    change = f"{min(abs(ratio - 1), 0.99):.0%} {'higher' if ratio > 1 else 'lower'}"
    return f"Entities {whom} have {change} odds of adopting, other things equal."


def main_effects(
    features: Features,
    log_odds: Callable[[np.ndarray], np.ndarray],
    candidates: Candidates,
    past: Sequence[Week],
    rng: np.random.Generator,
) -> list[Effect]:
    """The strongest first. An effect is listed only if the plain counts of past weeks bear out its direction."""
    values, effects = candidates.values, []
    measures = [(feature.moves_with, feature.subject) for feature in features]
    everyone = values[rng.choice(len(values), _ROWS)]
    varying = np.flatnonzero(np.ptp(values, axis=0) > 0).tolist()
    splits = [split for column in varying if (split := _split(features, column, candidates))]
    for split in splits:
        higher, z = split.is_higher(values[:, split.column]), _z_in_the_past(split, past)
        if min(higher.sum(), (~higher).sum()) < _LEAST_SIDE or abs(z) < -ndtri(_FALSE_ALARMS / 2 / len(splits)):
            continue
        moved = [each == measures[split.column] for each in measures]
        sides = [np.where(moved, values[rng.choice(np.flatnonzero(own), _ROWS)], everyone) for own in (higher, ~higher)]
        high, low = log_odds(np.vstack(sides)).reshape(2, -1).mean(axis=1)
        if (high - low) * np.sign(z) >= _LEAST_EFFECT:
            (group,), ratio = features[split.column].groups, float(np.exp(high - low))
            effects.append(Effect(group, *split[:3], float(higher.mean()), ratio, _sentence(split.whom, ratio)))
    return sorted(effects, key=lambda effect: -abs(np.log(effect.odds_ratio)))[:MOST_EFFECTS]


def effects_of(results: Results, now: int, choice: Choice) -> list[Effect]:
    """Of the model that forecasts the week after `now`, or none if there is no such model."""
    if not results.get(STUDY).counts.at_risk[now]:
        return []
    training, candidates = training_and_candidates(results, now + 1, choice)
    try:
        model = fitted_on(training, candidates, choice, now + 1).model
    except NoScores:
        return []

    def log_odds(values: np.ndarray) -> np.ndarray:
        return model.score(Candidates(values, {}, {})).score

    past = [(week.values, week.adopted) for week in weeks_of_the_item(training)]
    rng = np.random.default_rng([choice.seed or 0, now + 1, 3])
    return main_effects(training.features, log_odds, candidates, past, rng)


def _effects(results: Results) -> pd.DataFrame:
    now, choice = results.get(STUDY).summary.last_week, driver_choice(results)
    return pd.DataFrame(effects_of(results, now, choice), columns=Effect._fields)


EFFECTS = Result(_effects, "tables/effects.csv")
