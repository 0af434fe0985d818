"""Each item's likeliest adopters and each entity's likeliest items, without the trees' score of every pair.

A `Screen` ranks every entity for a block of items. The whole model then scores each item's best candidates,
and a sample of the rest, from which the sum of everyone's probabilities is estimated.
"""

from collections.abc import Collection, Iterator, Sequence
from typing import Any, NamedTuple, Self

import numpy as np
from scipy.special import expit, logit

from uptake.forecasting.catalogue.scoring import Scorer
from uptake.forecasting.catalogue.screen import Screen
from uptake.methods.calibration import stretched
from uptake.methods.level import intercept_for
from uptake.network.events import Adoptions, ItemProfiles, LatestNews


class Scale(NamedTuple):
    """An item's two constants, or those of each row's item."""

    mean: np.ndarray  # the model's log-odds for the item's mean probability
    intercept: np.ndarray  # makes its probabilities sum to its expected count

    @classmethod
    def of(cls, log_odds: np.ndarray, weights: np.ndarray, expected: float, at_risk: int, slopes: np.ndarray) -> Self:
        """From a sample in which each entity stands for so many of those at risk."""
        mean = logit(expected / at_risk) - intercept_for(log_odds, expected, weights)
        return cls(mean, np.asarray(intercept_for(stretched(log_odds - mean, slopes), expected, weights)))

    def calibrated(self, log_odds: np.ndarray, slopes: np.ndarray) -> np.ndarray:
        kind = log_odds.dtype  # a screen stays in single precision
        return np.asarray(stretched(log_odds - self.mean.astype(kind), slopes) + self.intercept.astype(kind))


class Twins:
    """Twins have one adopter, who is the same and took them in the same week, and have the same attributes.

    The items in `apart` have no twin.
    """

    def __init__(self, items: np.ndarray, past: Adoptions, profiles: ItemProfiles, apart: Collection[int]) -> None:
        count = len(profiles.listed)
        only = np.zeros((2, count))
        only[:, past.item] = past.entity, past.week
        alone = (np.bincount(past.item, minlength=count)[items] != 1) | np.isin(items, list(apart))
        attributes = np.nan_to_num(profiles.numbers, nan=np.inf), profiles.categories
        kinds = np.vstack([np.where(alone, items, -1), *(own[:, items] for own in (only, *attributes))])
        _, first, kind = np.unique(kinds.T, axis=0, return_index=True, return_inverse=True)
        self.firsts = np.sort(first)  # the place in `items` of each kind's first
        order = np.argsort(items[first][kind], kind="stable")
        self._first, self._items = items[first][kind][order], items[order]

    def spread(self, firsts: np.ndarray, most: int | None = None) -> tuple[np.ndarray, np.ndarray]:
        """For each of these items and for its twins, up to `most` in all: its place in `firsts`, and the item."""
        starts, ends = (np.searchsorted(self._first, firsts, side) for side in ("left", "right"))
        counts = np.minimum(ends - starts, most or len(self._items))
        places = np.repeat(np.arange(len(firsts)), counts)
        return places, self._items[np.arange(len(places)) + (starts + counts - np.cumsum(counts))[places]]


_SAMPLE, _DRAWN_FROM = 100, 5000  # of those who are not an item's candidates
_CANDIDATES_PER_ADOPTER = 20  # more for an item, per adopter expected


class Lengths(NamedTuple):
    top_entities: int  # per item
    top_items: int  # per entity
    candidates: int  # per place in a list


class Ranked(NamedTuple):
    """Lists one after another, each with its likeliest first."""

    owner: np.ndarray  # the item or the entity whose list it is
    member: np.ndarray
    probability: np.ndarray

    @classmethod
    def joined(cls, parts: Sequence["Ranked"]) -> "Ranked":
        empty = (np.empty(0, np.int32), np.empty(0, np.int32), np.empty(0))
        return cls(*map(np.concatenate, zip(empty, *parts, strict=True)))

    def where(self, rows: np.ndarray) -> "Ranked":
        return Ranked(*(column[rows] for column in self))

    def first(self, length: int) -> "Ranked":
        """So many of each list."""
        return self.where(self.ranks() <= length)

    def ranks(self) -> np.ndarray:
        starts = np.flatnonzero(np.diff(self.owner, prepend=-1))
        return np.arange(len(self.owner)) - np.repeat(starts, np.diff(starts, append=len(self.owner))) + 1


class Shortlists:
    """Per entity, the items with the best log-odds among those offered so far. An empty place has -inf."""

    def __init__(self, log_odds: np.ndarray, items: np.ndarray) -> None:
        self.log_odds, self.items = log_odds, items
        self._worst, self._place_of_worst = log_odds.min(axis=1), log_odds.argmin(axis=1)

    @classmethod
    def empty(cls, entities: int, length: int) -> "Shortlists":
        return cls(np.full((entities, length), -np.inf, np.float32), np.zeros((entities, length), np.int32))

    def offer(self, log_odds: np.ndarray, items: np.ndarray) -> None:
        """Both broadcast to (entities, items offered)."""
        for offered, item in zip(log_odds.T, np.broadcast_to(items, log_odds.shape).T, strict=True):
            rows = np.flatnonzero(offered > self._worst)
            places = rows, self._place_of_worst[rows]
            self.log_odds[places], self.items[places] = offered[rows], item[rows]
            self._place_of_worst[rows] = worst = self.log_odds.take(rows, axis=0).argmin(axis=1)
            self._worst[rows] = self.log_odds[rows, worst]


class Share(NamedTuple):
    """What is found for some of the catalogue's items."""

    items: np.ndarray
    scales: np.ndarray  # (items, the two constants of a `Scale`)
    ranking: Ranked
    shortlists: Shortlists

    def packed(self) -> dict[str, Any]:
        shortlists = {"log_odds": self.shortlists.log_odds, "shortlisted": self.shortlists.items}
        return {"items": self.items, "scales": self.scales, "compressed": True} | self.ranking._asdict() | shortlists

    @classmethod
    def unpacked(cls, stored: dict[str, Any]) -> "Share":
        ranking = Ranked(*(stored[name] for name in Ranked._fields))
        return cls(stored["items"], stored["scales"], ranking, Shortlists(stored["log_odds"], stored["shortlisted"]))


def _best(screened: np.ndarray, count: int) -> np.ndarray:
    """The places of so many of the highest finite values. To find the least of them first beats `argpartition`."""
    least = np.partition(screened, -count)[-count] if count < len(screened) else -np.inf
    above = np.flatnonzero(screened > least)
    return above if least == -np.inf else np.append(above, np.flatnonzero(screened == least)[: count - len(above)])


def _chosen(screened: np.ndarray, count: int, excluded: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The entities to score for one item, and how many each stands for. The weights do not depend on `excluded`."""
    best, rest = _best(screened, count), np.exp(screened - screened.max())
    rest[best] = 0
    # The others are drawn in proportion to their odds, from evenly spaced entities if there are many.
    step = len(rest) // _DRAWN_FROM + 1
    step = step if rest[::step].any() else 1
    ends = np.cumsum(rest[::step], dtype=float)
    drawn = step * np.searchsorted(ends, ends[-1] * (np.arange(_SAMPLE if ends[-1] else 0) + 0.5) / _SAMPLE)
    allowed = _best(np.where(excluded, -np.inf, screened), count) if excluded[best].any() else best[:0]
    entities, place = np.unique(np.concatenate([best, drawn, allowed]), return_inverse=True)
    weights = np.ones(len(best)), float(rest.sum()) / _SAMPLE / rest[drawn].astype(float), np.zeros(len(allowed))
    return entities, np.bincount(place, np.concatenate(weights))


def _blocks(
    scorer: Scorer, items: np.ndarray, expected: np.ndarray, lengths: Lengths, excluded: np.ndarray
) -> Iterator[tuple[slice, np.ndarray, list[tuple[np.ndarray, ...]]]]:
    """Per block, its screened log-odds, and for each item the entities scored, their weights and their log-odds."""
    pairs, screen = scorer.pairs, Screen(scorer)
    for block, of_items in pairs.blocks(items):
        slopes = scorer.own_slopes(items[block])
        screened = screen.log_odds(of_items, slopes)
        screened[pairs.holders(items[block])] = screened[:, pairs.gone] = -np.inf
        counts = lengths.candidates * lengths.top_entities + (_CANDIDATES_PER_ADOPTER * expected[block]).astype(int)
        entities, weights = zip(*(_chosen(*own, excluded) for own in zip(screened, counts, strict=True)), strict=True)
        sizes = list(map(len, entities))
        rows, which = np.concatenate(entities), np.repeat(np.arange(len(sizes)), sizes)
        log_odds = scorer.shared.log_odds(pairs.values_in(of_items, rows, which), slopes, which)
        yield block, screened, list(zip(entities, weights, np.split(log_odds, np.cumsum(sizes)[:-1]), strict=True))


def share_of(
    scorer: Scorer,
    items: np.ndarray,
    expected: np.ndarray,
    slopes: np.ndarray,
    lengths: Lengths,
    excluded: np.ndarray,
    news: LatestNews,
) -> Share:
    """Each item must have someone at risk. `slopes` calibrate, and `excluded` flags whom no list may name.

    An item's list still has those whom the `news` rules out, and is so much longer.
    """
    leavers = news.leavers
    shortlists = Shortlists.empty(len(excluded), lengths.candidates * lengths.top_items)
    scales, rankings = np.empty((len(items), 2)), []
    for block, screened, scored in _blocks(scorer, items, expected, lengths, excluded):
        for place, (own, (entities, weights, raw)) in enumerate(zip(screened, scored, strict=True), block.start):
            counted, at_risk = weights > 0, int((own > -np.inf).sum())
            scales[place] = scale = Scale.of(raw[counted], weights[counted], expected[place], at_risk, slopes)
            # The screen is shifted to the whole model's level, so that it can be compared across items.
            own[:] = scale.calibrated(
                own + float(np.log((weights @ np.exp(raw)) / (weights @ np.exp(own[entities], dtype=float)))), slopes
            )
            own[entities] = log_odds = scale.calibrated(raw, slopes)
            order = np.argsort(-log_odds, kind="stable")
            ruled_out = np.append(news.adopters_of(items[place]), leavers)
            top = order[~excluded[entities[order]]][: lengths.top_entities + len(ruled_out)]
            own[ruled_out] = -np.inf
            owner = np.full(len(top), items[place], np.int32)
            rankings.append(Ranked(owner, entities[top].astype(np.int32), expit(log_odds[top])))
        screened[:, excluded] = -np.inf
        shortlists.offer(screened.T, items[block])
    return Share(items, scales, Ranked.joined(rankings), shortlists)


def next_items(scorer: Scorer, shares: Sequence[Share], twins: Twins, slopes: np.ndarray, length: int) -> Ranked:
    """Each entity's best of the items that were shortlisted for it, by the whole model."""
    best = Shortlists.empty(*shares[0].shortlists.items.shape)
    scales = np.zeros((max(share.items.max(initial=0) for share in shares) + 1, 2))
    for share in shares:
        best.offer(share.shortlists.log_odds, share.shortlists.items)
        scales[share.items] = share.scales
    filled = best.log_odds > -np.inf
    order = np.argsort(best.items[filled], kind="stable")
    entities, items = filled.nonzero()[0][order].astype(np.int32), best.items[filled][order]
    probability = expit(Scale(*scales[items].T).calibrated(scorer.log_odds(entities, items), slopes))
    places, items = twins.spread(items, length)
    entities, probability = entities[places], probability[places]
    order = np.lexsort((items, -probability, entities))
    return Ranked(entities, items, probability).where(order).first(length)
