"""How many further adopters contact has brought, by comparison with the control group.

An entity enters the comparison once, in the first week in which it stands at the top of the list, or would have stood
there if it were not held out. It then stays in its arm, and counts as an adopter whenever it adopts. Until it enters
nobody has contacted it, so the two arms are alike. Each week's top would not do: contact takes the willing out of one
arm and leaves them in the other. In a catalogue, what enters is an entity with an item.

Every list that was issued counts, also one that a later list of its week has replaced. Once the contacted of a top are
excluded, the held out who stood beside them are left out of later tops too. Otherwise they alone could enter again,
with another item, and their arm would fill with those who are likely to adopt anything.

With A adopters among the contacted and c among the held out, contact has brought A - B, where B of the contacted would
have adopted anyway. B is estimated by r c, where r is the ratio of the adopters that the forecasts expect of the arms.
The 90% interval holds every B for which

    (B - r c)^2 <= z^2 d r (B + c).

The right side is z^2 times the variance of B - r c when chance deals B + c adopters to the arms, so it holds even for
c = 0. The dispersion d is 1 for rare and independent adoptions. It is less where most adopt, and more where an entity
adopts several items.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from math import ceil, sqrt
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from uptake.engine.results import StoredResults
from uptake.forecasting.exclusions import EXCLUDED, held_out
from uptake.forecasting.records import arms_of, records_in
from uptake.network.study import STUDY

COLUMNS = ["contacted", "contacted_adopted", "held_out", "held_out_adopted", "further", "further_low", "further_high"]
COLUMNS += ["more_weeks"]
REACH_COLUMNS = ["reached", "held_out_reached", "further_per_reached"]  # empty without the table `contacted`
WORTH_SHOWING = 0.25  # the numbers are large enough once they would show that contact brought this share of adopters
SUGGESTED_HOLDOUT = 0.1
_LEAST_ADOPTERS = 10  # for a verdict. With fewer, a single held-out adopter could make contact look harmful.
_Z = 1.645  # of a 90% interval
_LEAST_CHANCE = 1e-6  # a forecast gives a closed week none at all


def places_before(flags: np.ndarray, lists: np.ndarray | None = None) -> np.ndarray:
    """For each row, how many rows above it are flagged. `lists` says to which list each belongs, if there are many."""
    so_far = np.cumsum(flags) if lists is None else pd.Series(flags).groupby(lists).cumsum().to_numpy()
    return np.asarray(so_far - flags)


class Comparison(NamedTuple):
    """The two arms of one trial, at the end of a week."""

    contacted: int
    contacted_adopted: int  # A
    held_out: int
    held_out_adopted: int  # c
    expected: float  # adopters among the contacted, by the forecasts
    ratio: float  # r
    dispersion: float  # d
    reached: int | None = None  # of the contacted, by the table `contacted`
    held_out_reached: int | None = None


def _dispersion(entity: np.ndarray, chance: np.ndarray, adopted: np.ndarray) -> float:
    """Of one arm: the entities' squared errors per adopter. One more of each gives 1 where nobody has adopted."""
    errors = adopted - chance * adopted.sum() / max(chance.sum(), _LEAST_CHANCE)
    return float((np.square(np.bincount(pd.factorize(entity)[0], errors)).sum() + 1) / (adopted.sum() + 1))


def compare(members: pd.DataFrame, adopted: np.ndarray, reached: np.ndarray | None = None) -> Comparison:
    """`members` are `Trial.members`. The flags say of each whether it has adopted by now, and has been reached."""
    entity, held = members["entity"].to_numpy(), members["held_out"].to_numpy(bool)
    chance = 1 - (1 - members["probability"].to_numpy().clip(_LEAST_CHANCE, 1)) ** members["weeks"].to_numpy()
    contacted, expected = int((~held).sum()), float(chance[~held].sum())
    # Without anyone held out, this is as uncertain as if there were one, who has not adopted.
    ratio = expected / chance[held].sum() if held.any() else contacted
    # The held out are often too few to show their dispersion, and contact may lower that of the others.
    dispersion = max(_dispersion(entity[arm], chance[arm], adopted[arm]) for arm in (held, ~held))
    counts = contacted, int(adopted[~held].sum()), int(held.sum()), int(adopted[held].sum())
    of_arms = () if reached is None else (int(reached[~held].sum()), int(reached[held].sum()))
    return Comparison(*counts, expected, float(ratio), dispersion, *of_arms)


def _anyway(trials: Sequence[Comparison]) -> tuple[float, float, float]:
    """B and its interval, over all trials. Its distance from the estimate is shared among them by their size."""
    estimate = sum(trial.ratio * trial.held_out_adopted for trial in trials)
    variance = sum(trial.dispersion * trial.ratio * (trial.ratio + 1) * trial.held_out_adopted for trial in trials)
    slope = np.average([trial.dispersion * trial.ratio for trial in trials], weights=[t.expected for t in trials])
    shift = _Z**2 * float(slope) / 2
    margin = sqrt(shift**2 + _Z**2 * variance)
    most = sum(trial.contacted for trial in trials)
    return min(estimate, most), min(max(estimate + shift - margin, 0), most), min(estimate + shift + margin, most)


def weeks_needed(weekly_adopters: float, share: float, dispersion: float = 1) -> float:
    """The weeks until the margin is `WORTH_SHOWING` of A. Without an effect the margin is z sqrt(d A / h), where the
    share h is held out."""
    return (_Z / WORTH_SHOWING) ** 2 * dispersion / share / weekly_adopters


def _more_weeks(trials: Sequence[Comparison], weeks: int, share: float) -> int:
    """Those that are still needed, at the pace so far."""
    adopted, expected = sum(trial.contacted_adopted for trial in trials), sum(trial.expected for trial in trials)
    return max(ceil(weeks_needed((adopted or expected) / weeks, share, trials[-1].dispersion) - weeks), 0)


def estimate(trials: Sequence[Comparison], weeks: int, share: float) -> dict[str, Any]:
    """The `COLUMNS`, summed over trials that took so many weeks in all. `share` is held out from now on."""
    if not (trials := [trial for trial in trials if trial.contacted]):
        return {}
    row: dict[str, Any] = {name: sum(getattr(trial, name) for trial in trials) for name in COLUMNS[:4]}
    row["more_weeks"] = _more_weeks(trials, weeks, share)
    if row["held_out"]:
        further, high, low = (row["contacted_adopted"] - anyway for anyway in _anyway(trials))
        row |= {"further": float(further), "further_low": float(low), "further_high": float(high)}
        if (low > 0 or high < 0) and row["contacted_adopted"] + row["held_out_adopted"] >= _LEAST_ADOPTERS:
            row["more_weeks"] = 0
    if all(trial.reached is not None for trial in trials):
        row |= {name: sum(getattr(trial, name) for trial in trials) for name in REACH_COLUMNS[:2]}
        if row["reached"] and "further" in row:
            row["further_per_reached"] = row["further"] / row["reached"]
    return row


def in_excluded_tops(earlier: Iterable[pd.DataFrame], excluded: np.ndarray) -> list[Any]:
    """The entities of both arms of each item's top in these `earlier` arms, if most of its contacted are `excluded`."""
    found: list[Any] = []
    for arms in earlier:
        is_excluded = arms["entity"].isin(excluded).astype(float).where(~arms["held_out"])
        found += arms["entity"][is_excluded.groupby(arms["item"]).transform("mean") > 0.5].tolist()
    return found


def may_enter(results: StoredResults, entities: pd.Series) -> np.ndarray:
    """Whether each of these, who stand in the top of a forecast with a control group, belongs in its arms."""
    excluded = results.get(STUDY).names(np.flatnonzero(results.get(EXCLUDED)))
    kinds, seed = ("forecasts", "catalogue") if len(excluded) else (), results.setting("control_group")["seed"]
    records = (record for kind in kinds for record in records_in(results.root, kind))
    earlier = (arms_of(record) for record in records if record.about.get("seed") == seed)
    return ~entities.isin(in_excluded_tops(earlier, excluded)).to_numpy(bool)


def joined_arms(tops: Sequence[tuple[Mapping[str, Any], pd.DataFrame]]) -> pd.DataFrame:
    """The arms of a week's forecasts that have one seed, from the design and the arms of each in the order of issue.

    Whoever a later forecast of the week no longer holds out may have been contacted, and so changes arms.
    """
    tables = []
    for i, (design, arms) in enumerate(tops):
        if (share := min(later["holdout"] for later, _ in tops[i:])) < design["holdout"]:
            arms = arms.assign(held_out=held_out(arms["entity"], share, design["seed"]))
        tables.append(arms)
    return pd.concat(tables, ignore_index=True).drop_duplicates(["item", "entity"])


@dataclass
class Trial:
    """Forecasts in a row that held out the same entities."""

    share: float
    seed: int
    members: pd.DataFrame  # item, entity, probability on entering, held_out, and the weeks since, that one included
    latest: Comparison | None = None


@dataclass
class Campaign:
    """A study's trials. Another share or seed puts held-out entities on the list, so the trial ends as it stood."""

    trials: list[Trial] = field(default_factory=list)
    weeks: int = 0
    is_running: bool = False

    def pause(self) -> None:
        """For a forecast that held nobody out."""
        self.is_running = False

    def add_week(
        self,
        design: Mapping[str, Any],
        arms: pd.DataFrame,
        judge: Callable[[pd.DataFrame], Comparison | None],
        is_same_week: bool = False,
    ) -> dict[str, Any]:
        """The `COLUMNS` after one more week's forecasts, whose `design` has their `holdout` and `seed`.

        `arms` has the item, entity, probability and held_out of their tops. `judge` compares the members at the end of
        the week, if the data can. Forecasts of that week with another seed follow in a call with `is_same_week`.
        """
        share, seed = design["holdout"], design["seed"]
        if not self.is_running or (self.trials[-1].share, self.trials[-1].seed) != (share, seed):
            self.trials.append(Trial(share, seed, arms[:0].assign(weeks=0)))
        self.is_running = True
        self.weeks += not is_same_week
        trial = self.trials[-1]
        # With the same seed the draw is the same, so whoever was in an earlier trial cannot be dealt afresh.
        entered = pd.concat(earlier.members for earlier in self.trials if earlier.seed == seed)
        is_new = ~pd.concat([entered, arms]).duplicated(["item", "entity"]).to_numpy()[len(entered) :]
        trial.members = pd.concat([trial.members, arms[is_new].assign(weeks=0)], ignore_index=True)
        trial.members["weeks"] += 1
        if (comparison := judge(trial.members)) is None:
            return {}
        trial.latest = comparison
        return estimate([each.latest for each in self.trials if each.latest], self.weeks, share)
