"""What a method that learns from every item is fitted on and asked about."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from uptake.engine.results import Result, Results, record
from uptake.features.blocks import Grid, Listed
from uptake.features.pooled import Pairs
from uptake.features.pooled.shared_items import closeness
from uptake.features.samples import Candidates, PairSamples, candidates_of
from uptake.network.distances import SUMS
from uptake.network.events import Adoptions
from uptake.network.fading import fading
from uptake.network.sampling import PairSample, at_most
from uptake.network.snapshot import Snapshot
from uptake.network.state import state_at
from uptake.network.study import STUDY

_MOST_ITEMS, _USUAL_ADOPTERS = 1000, 10  # kept of one week, and of each of its items if it has many
_ADOPTERS, _OTHERS = 3000, 10_000  # about so many of a week, shared among its items
_WEEKS_IN_FULL, _LEAST_PART = 18, 0.4  # later weeks keep fewer items, since there are then many weeks to learn from
_MOST_OTHERS_OF_ITEM = 1000
# A week's largest items fill most entities' lists, so they keep enough rows to learn slopes of their own.
_LARGE_ITEMS, _ADOPTERS_OF_LARGE_ITEM, _OTHERS_PER_ADOPTER = 40, 200, 3
_POOL = 4000  # entities, among whom a week's others are drawn
_PULL = 1.5  # of closeness, against that of drawing from everyone alike


def _chosen_items(before: Snapshot, adopted: np.ndarray, part: float, rng: np.random.Generator) -> np.ndarray:
    """Of those with an adopter this week, enough for this part of a full sample.

    The more adopters one has, now and of late, the likelier it is chosen.
    """
    (items, counts), past = np.unique(adopted, return_counts=True), before.adoptions
    lately = np.bincount(past.item, fading(before.t - past.week, 8), items.max() + 1)[items]
    order = np.argsort(rng.exponential(size=len(items)) / (counts * np.sqrt(counts + lately)))
    enough = np.searchsorted(np.cumsum(counts[order].clip(max=_USUAL_ADOPTERS)), part * _ADOPTERS) + 1
    return np.sort(items[order[: min(enough, round(part * _MOST_ITEMS))]])


def _others(close: np.ndarray, count: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray, float]:
    """Places in `close`, flags of those drawn alike, and s. An entity's chance goes with 1 + s * its closeness."""
    if count >= len(close) or not close.any():
        places = at_most(np.arange(len(close)), count, rng)
        return places, np.ones(len(places), bool), 0
    alike, ends = round(count / (1 + _PULL)), np.cumsum(close, dtype=float)
    pulled = np.searchsorted(ends, ends[-1] * (np.arange(count - alike) + rng.random()) / (count - alike))
    places = np.append(rng.choice(len(close), alike, replace=False), pulled)
    return places, np.arange(count) < alike, (count - alike) / alike * len(close) / ends[-1]


def _sizes(adopters: np.ndarray, part: float) -> tuple[np.ndarray, np.ndarray]:
    """From the adopters of each chosen item: how many of them are kept, and how many others at most."""
    usual = max(int(part * _ADOPTERS / len(adopters)), _USUAL_ADOPTERS)
    cases, others = adopters.clip(max=usual), np.full(len(adopters), int(part * _OTHERS / len(adopters)))
    large = np.argsort(-adopters, kind="stable")[: round(part * _LARGE_ITEMS)]
    cases[large] = adopters[large].clip(max=max(usual, _ADOPTERS_OF_LARGE_ITEM))
    others[large] = np.maximum(others[large], _OTHERS_PER_ADOPTER * cases[large])
    return cases, others.clip(max=_MOST_OTHERS_OF_ITEM)


class _Rows(NamedTuple):
    """Those of one item."""

    entity: np.ndarray
    adopted: np.ndarray
    plain: np.ndarray
    pull: np.ndarray  # s of `_others`
    mean_chance: np.ndarray  # of 1 + s * closeness, among those who could be drawn


def sampled_pairs(
    pairs: Pairs, before: Snapshot, new: Adoptions, rng: np.random.Generator
) -> Iterator[tuple[np.ndarray, PairSample]]:
    """A week's sample with each row's entity, a block of items at a time. `new` are adoptions by those at risk."""
    part = float(np.clip(_WEEKS_IN_FULL / (before.t + 1), _LEAST_PART, 1))
    items = _chosen_items(before, new.item, part, rng)
    pool = at_most(np.delete(np.arange(before.n), before.gone), _POOL, rng)
    # A week with few items is kept in full.
    part = part if len(items) < len(np.unique(new.item)) else 1
    most, others = _sizes(np.bincount(new.item)[items], part)
    for places, block in pairs.blocks(items):
        close, has = closeness(Grid(block, pool)), np.zeros((len(block.numbers), before.n), bool)
        has[pairs.holders(block.numbers)] = True
        drawn: dict[int, _Rows] = {}
        for place, item in enumerate(block.numbers.tolist()):
            adopters = new.entity[new.item == item]
            has[place, adopters] = True
            if len(free := np.flatnonzero(~has[place, pool])):
                cases = at_most(adopters, most[places][place], rng)
                controls, alike, pull = _others(close[place, free], others[places][place], rng)
                entity = np.append(cases, pool[free[controls]])
                adopted, plain = np.arange(len(entity)) < len(cases), np.append(np.ones(len(cases), bool), alike)
                chances = (np.full(len(entity), value) for value in (pull, 1 + pull * close[place, free].mean()))
                drawn[place] = _Rows(entity, adopted, plain, *chances)
        if drawn:
            rows = _Rows(*map(np.concatenate, zip(*drawn.values(), strict=True)))
            which = np.repeat(list(drawn), [len(of_item.entity) for of_item in drawn.values()])
            chance = (1 + rows.pull * closeness(Listed(block, rows.entity, which))) / rows.mean_chance
            values, offset = pairs.values_in(block, rows.entity, which), -np.log(chance).astype(np.float32)
            yield rows.entity, PairSample(block.numbers[which], rows.adopted, values, offset, rows.plain)


def _pair_sample(results: Results, week: int) -> PairSample:
    """Pooled's features as of the week before, with this week's outcomes. It knows no item under study."""
    study, state = results.get(STUDY), state_at(results, week - 1)
    before, new = state.snapshot, study.adoptions(week, week)
    rng = np.random.default_rng([results.setting("seed"), week, 2])
    new = new.where((new.entity < before.n) & ~np.isin(new.entity, before.gone))
    drawn = sampled_pairs(Pairs(state, study.item_profiles), before, new, rng) if len(new.item) else []
    if blocks := [sample for _, sample in drawn]:
        return PairSample(*map(np.concatenate, zip(*blocks, strict=True)))
    flags = np.empty(0, bool)
    return PairSample(np.empty(0, np.int32), flags, np.empty((0, 0), np.float32), np.empty(0, np.float32), flags)


PAIR_SAMPLE = Result(_pair_sample, "cache/pairs/{week}.arrow", **record(PairSample))


def pair_samples_up_to(results: Results, now: int) -> list[PairSample]:
    return results.get_each(PAIR_SAMPLE, range(1, now + 1))


def training_and_candidates(results: Results, now: int) -> tuple[PairSamples, Candidates]:
    """The candidates have the features of the item under study with each of its non-adopters."""
    study, weeks, at_risk = results.get(STUDY), pair_samples_up_to(results, now), results.get(SUMS, now).at_risk
    pairs = Pairs(state_at(results, now), study.item_profiles)
    items = np.full(len(at_risk), study.named_item, np.int32)
    training = PairSamples(pairs.features, weeks, study.item, study.counts_at(now))
    return training, candidates_of(results, now, pairs.values(at_risk, items))
