"""Why an entity ranks where it does: the model's largest positive contributions, in plain words."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from uptake.models._hazard import Hazard
from uptake.models._predict import run_method
from uptake.models._week import Week
from uptake.network._facts import Fact
from uptake.network._features import NEVER
from uptake.network._training import POWERS

REASONS = 3
_LEAST = 0.01  # log-odds
_BLOCK = 20_000
_NO_PULL = "next to no tie strength with adopters"
_EVENTS = {"interactions": "interactions", "new_ties": "new contacts", "other_items": "other items adopted"}


def _counted(value: float, noun: str) -> str:
    return f"{value:,.0f} {noun}{'s' * int(value != 1)}"


def _event_words(fact: Fact, value: float) -> str:
    what = _EVENTS.get(fact.topic, fact.subject)
    if fact.name == "since":
        when = (
            "none recorded"
            if value >= NEVER
            else f"latest {_counted(value, 'week')} ago"
            if value
            else "some this week"
        )
        return f"{what}: {when}"
    if fact.name == "total":
        return f"{what}: {value:,.6g} in all"
    amount = "next to none" if abs(value) < 0.5 else f"about {value:,.0f}"
    return f"{what}: {amount} in the last {'ten weeks or so' if fact.name == 'lately' else 'week or two'}"


def words(fact: Fact, value: float, category: str = "") -> str:
    """A true statement of one fact."""
    more = "more" if value > 0 else "less"
    if fact.topic in (*_EVENTS, "activity"):
        return _event_words(fact, value)
    if fact.topic == "category":
        return (
            f"{fact.subject} is {category}, a group that adopts {more} than average{' of late' * (fact.name != 'rate')}"
        )
    if fact.topic == "items":
        return f"has {'' if value > 0 else 'no '}other items that tend to come before this one"
    return {
        "adopter_neighbours": f"{_counted(value, 'contact')} adopted",
        "adopter_share": f"{value:.0%} of contacts adopted",
        "recent_neighbours": f"{'a' if value >= 0.25 else 'no'} contact adopted in recent weeks",
        "strength_share": f"{value:.0%} of tie strength is with adopters",
        "degree": f"has {_counted(value, 'contact')}",
        "influence": f"ties to adopters add up to {value:,.1f} average ties" if value >= 0.05 else _NO_PULL,
        "connectedness": f"{value:.0%} of pairs of adopter contacts know each other",
        "equivalence": f"place in the network is {more} like the adopters' than average",
        "similarity": f"attributes are {more} like the adopters' than average",
        "tenure": "is a long-standing member" if value >= NEVER else f"joined {_counted(value, 'week')} ago",
        "value": f"{fact.subject} is {value:,.6g}",
    }[fact.name]


def leading_facts(model: Hazard, raw: np.ndarray) -> np.ndarray:
    """(entities, REASONS): of each of the topics that add most over the average non-adopter, its main fact, or -1."""
    count = len(model.facts)
    to_facts = model.slopes[:, None] * np.equal.outer(model.basis.fact, np.arange(count))
    topic = pd.factorize(pd.Series([(fact.topic, fact.subject) for fact in model.facts]))[0]
    to_topics = np.equal.outer(topic, np.arange(topic.max() + 1)).astype(np.float32)
    average = model.basis.terms(raw[:: max(1, len(raw) // _BLOCK)]).mean(axis=0)
    leading = np.full((len(raw), REASONS), -1)
    for start in range(0, len(raw), _BLOCK):
        by_fact = (model.basis.terms(raw[start : start + _BLOCK]) - average) @ to_facts
        by_topic = by_fact @ to_topics
        for place, best in enumerate(np.argsort(-by_topic, axis=1, kind="stable").T[:REASONS]):
            main = np.where(topic == best[:, None], by_fact, -np.inf).argmax(axis=1)
            leading[start : start + _BLOCK, place] = np.where(by_topic[np.arange(len(best)), best] > _LEAST, main, -1)
    return leading


def hazard_reasons(model: Hazard, raw: np.ndarray, profiles: pd.DataFrame) -> np.ndarray:
    """(entities, REASONS) of text. `profiles` has the same rows as `raw`."""
    leading = leading_facts(model, raw)
    reasons = np.full(leading.shape, "", object)
    for index in np.unique(leading[leading >= 0]):
        fact, (rows, places) = model.facts[index], np.nonzero(leading == index)
        values = raw[rows, index].astype(float)
        if fact.topic == "category":
            names = profiles[fact.subject].fillna("missing").to_numpy()[rows]
            reasons[rows, places] = [words(fact, value, name) for value, name in zip(values, names, strict=True)]
        else:
            distinct, place = np.unique(values.round(3) + 0.0, return_inverse=True)
            reasons[rows, places] = np.array([words(fact, value) for value in distinct], object)[place]
    return reasons


def other_reasons(week: Week, method: Mapping[str, Any], score: np.ndarray) -> np.ndarray:
    """For a method on the paper's powers: what the score loses when one power is set to the median."""
    reasons = np.full((len(score), REASONS), "", object)
    single = {
        "_cascade": "a contact adopted this week",
        "_influence_probability": "has followed adopter contacts in other items",
        "_degree": "has more contacts than most",
    }
    if method["module"] in single:
        reasons[score > (np.median(score) if method["module"] == "_degree" else 0), 0] = single[method["module"]]
        return reasons
    training, test = week.aha_sets if method["settings"].get("aha") else week.sets
    medians = {name: np.median(test[name]) for name in POWERS}
    altered = Week(week.folder, week.number)
    variants = {
        p: np.concatenate([np.full(len(score), medians[p]) if p == q else test[p] for q in POWERS]) for p in POWERS
    }
    altered.sets = altered.aha_sets = training, variants
    loss = score - run_method(altered, method).score.reshape(len(POWERS), -1)
    subjects = ["tie strength to adopters", "likeness to the adopters in network position"]
    subjects += ["likeness to the adopters in attributes", "connectedness of adopter contacts"]
    texts = np.array(
        [np.where(test[p] > medians[p], f"high {s}", f"low {s}") for p, s in zip(POWERS, subjects, strict=True)],
        object,
    )
    order = np.argsort(-loss, axis=0, kind="stable")[:REASONS]
    return np.where(np.take_along_axis(loss, order, 0) > 1e-9, np.take_along_axis(texts, order, 0), "").T
