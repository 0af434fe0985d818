"""The control group's estimate where the truth is known: each campaign also runs without contact, on the same draws.

An entity's log-odds of adopting an item are a lasting trait, a signal that is new each week, a hidden trait, and its
adoptions of other items. The list knows all but the hidden trait. Contact multiplies the odds.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from scipy.special import expit

from benchmarks.figures import record
from uptake.forecasting.campaign import Campaign, Comparison, compare, in_excluded_tops, joined_arms, places_before
from uptake.forecasting.exclusions import held_out

CAMPAIGNS = 400
_CIRCLE = 20  # friends


@dataclass(frozen=True)
class Scenario:
    odds: float = 2  # by which contact multiplies
    entities: int = 5000
    items: int = 1
    weeks: int = 12
    contacts: int = 200  # per item and week
    holdout: float = 0.1
    level: float = -5.5  # the log-odds of a typical entity
    hidden: float = 0.7  # the standard deviation of the hidden trait
    delay: int = 0  # weeks until contact acts
    friends: float = 0  # the log-odds added by each friend who adopted in the week before
    change: tuple[float, int] | None = None  # the holdout and the seed of the second half
    lists: int = 1  # per week
    excludes: bool = False  # whoever was contacted stays out of all later lists


SCENARIOS = {
    "no effect": Scenario(odds=1),
    "odds times 2": Scenario(),
    "odds times 5, a strong hidden trait": Scenario(odds=5, hidden=1.5),
    "contact repels, odds times 0.5": Scenario(odds=0.5),
    "contact acts two weeks later": Scenario(delay=2),
    "30 contacts a week": Scenario(contacts=30, entities=3000),
    "a new seed halfway": Scenario(change=(0.1, 2)),
    "20% held out from halfway": Scenario(change=(0.2, 1)),
    "the contacted are excluded": Scenario(excludes=True),
    "two lists a week": Scenario(contacts=50, lists=2, excludes=True),
    "two lists in a single week": Scenario(odds=5, weeks=1, contacts=300, lists=2, excludes=True, level=-4.5),
    "20 items, no effect": Scenario(odds=1, items=20, contacts=10, entities=1000),
    "20 items": Scenario(items=20, contacts=10, entities=1000),
    "20 items, the contacted are excluded": Scenario(items=20, contacts=10, entities=3000, weeks=6, excludes=True),
    "friends follow each other": Scenario(friends=1),
}


class World:
    """The arrays are (items, entities). `anyway` is who would have adopted without the running trial's contacts."""

    def __init__(self, scenario: Scenario, rng: np.random.Generator) -> None:
        self.scenario, self.rng, shape = scenario, rng, (scenario.items, scenario.entities)
        self.trait = scenario.level + 0.7 * (rng.normal(size=shape) + rng.normal(size=scenario.entities))
        self.hidden = scenario.hidden * rng.normal(size=scenario.entities)
        self.adopted, self.anyway = np.full(shape, np.inf), np.full(shape, np.inf)  # the weeks
        self.contacted: list[np.ndarray] = []
        self.issued: list[pd.DataFrame] = []

    def log_odds(self, adopted: np.ndarray, week: int, signal: np.ndarray) -> np.ndarray:
        """All that the list knows."""
        circles = (adopted == week - 1).reshape(len(adopted), -1, _CIRCLE).sum(axis=2)
        friends = self.scenario.friends * np.repeat(np.minimum(circles, 2), _CIRCLE, axis=1)
        return np.asarray(self.trait + signal + friends + 0.3 * np.log1p((adopted < week).sum(axis=0)))

    def contact(self, known: np.ndarray, held: np.ndarray) -> pd.DataFrame:
        """Issue a list and contact its top. Returns the arms, as a forecast's record holds them."""
        is_excluded, tops = np.any(self.contacted, axis=(0, 1)) & self.scenario.excludes, []
        for item, waiting in enumerate(np.isinf(self.adopted) & ~is_excluded):
            order = np.flatnonzero(waiting)[np.argsort(-known[item, waiting])]
            tops.append(order[places_before(~held[order]) < self.scenario.contacts])
        items, entities = np.repeat(np.arange(len(tops)), list(map(len, tops))), np.concatenate(tops)
        self.contacted[-1][items, entities] = ~held[entities]
        probability = expit(known[items, entities])
        arms = pd.DataFrame({"item": items, "entity": entities, "probability": probability, "held_out": held[entities]})
        if self.scenario.excludes:
            arms = arms[~arms["entity"].isin(in_excluded_tops(self.issued, np.flatnonzero(is_excluded)))]
        self.issued.append(arms)
        return arms

    def run_week(self, week: int, held: np.ndarray) -> list[pd.DataFrame]:
        """Rank, contact and let adopt. Returns the arms of each of the week's lists."""
        signal, draws = 0.5 * self.rng.normal(size=self.trait.shape), self.rng.random(self.trait.shape)
        known = self.log_odds(self.adopted, week, signal)
        self.contacted.append(np.zeros(known.shape, bool))
        tops = [self.contact(known, held) for _ in range(self.scenario.lists)]
        acts = self.contacted[-1 - self.scenario.delay] if week > self.scenario.delay else 0
        for weeks, log_odds in (
            (self.adopted, known + np.log(self.scenario.odds) * acts),
            (self.anyway, self.log_odds(self.anyway, week, signal)),
        ):
            weeks[np.isinf(weeks) & (draws < expit(log_odds + self.hidden))] = week
        return tops

    def has_adopted(self, pairs: pd.DataFrame, weeks: np.ndarray) -> np.ndarray:
        return np.asarray(np.isfinite(weeks[pairs["item"], pairs["entity"]]))

    def further(self, members: pd.DataFrame) -> int:
        """The truth: the adopters among the contacted, less those who would have adopted anyway."""
        contacted = members[~members["held_out"]]
        return int(self.has_adopted(contacted, self.adopted).sum() - self.has_adopted(contacted, self.anyway).sum())


def _judged(world: World, is_needed: bool, members: pd.DataFrame) -> Comparison | None:
    return compare(members, world.has_adopted(members, world.adopted)) if is_needed else None


def simulate(scenario: Scenario, number: int) -> dict[str, float]:
    """The track record's last row, with the truth."""
    world, campaign, truth = World(scenario, np.random.default_rng(number)), Campaign(), 0
    halves = [(scenario.holdout, 1), *filter(None, [scenario.change])]
    for (share, seed), weeks in zip(halves, np.array_split(1 + np.arange(scenario.weeks), len(halves)), strict=True):
        held = held_out((f"{number}-{entity}" for entity in range(scenario.entities)), share, seed)
        world.anyway = world.adopted.copy()
        for week in weeks:
            judge = partial(_judged, world, week == weeks[-1])
            design = {"holdout": share, "seed": seed}
            arms = joined_arms([(design, top) for top in world.run_week(week, held)])
            row = campaign.add_week(design, arms, judge)
        truth += world.further(campaign.trials[-1].members)
    return row | {"truth": truth}


def measured(scenario: Scenario, campaigns: int) -> dict[str, float]:
    """Means over the campaigns. One without an interval counts as a miss."""
    rows = pd.DataFrame([simulate(scenario, number) for number in range(campaigns)])
    return {
        "true further adopters": rows["truth"].mean(),
        "estimated": rows["further"].mean(),
        "interval's width": (rows["further_high"] - rows["further_low"]).mean(),
        "covers the truth, %": 100 * rows["truth"].between(rows["further_low"], rows["further_high"]).mean(),
        "excludes 0, %": 100 * ((rows["further_low"] > 0) | (rows["further_high"] < 0)).mean(),
    }


def main() -> None:
    table = pd.DataFrame({name: measured(scenario, CAMPAIGNS) for name, scenario in SCENARIOS.items()}).T
    record("campaigns", table.rename_axis("campaign"), "{:.1f}")


if __name__ == "__main__":
    main()
