"""Each item's likeliest adopters and each entity's likeliest items, without the trees' score of every pair.

A `Screen` ranks every entity for a block of items. The whole model then scores each item's best candidates,
and a sample of the rest, from which the sum of everyone's probabilities is estimated.
"""

from collections.abc import Collection, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.special import expit

from uptake.forecasting.catalogue.scoring import Scorer
from uptake.forecasting.catalogue.screen import Screen
from uptake.methods.calibration import Scale
from uptake.network.events import Adoptions, ItemProfiles, LatestNews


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
_CHEAP_PAIRS = 2_000_000  # the whole model scores so many in a few seconds
_CANDIDATES_PER_ADOPTER = 20  # more for an item, per adopter expected


class Lengths(NamedTuple):
    top_entities: int  # per item
    top_items: int  # per entity
    candidates: int  # per place in a list
    contacts: int | None = None  # per item

    @property
    def of_rankings(self) -> int:
        """Those to contact are chosen from lists that may be longer than the ones that are written."""
        return max(self.top_entities, self.contacts or 0)

    def of_shortlists(self, entities: int) -> int:
        """A longer one misses fewer of an entity's best items, so it is up to twice as long where that costs little."""
        least = self.candidates * self.top_items
        return int(np.clip(_CHEAP_PAIRS // entities, least, 2 * least))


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
    adapted: np.ndarray  # the items with slopes of their own
    own_slopes: np.ndarray  # (those items, terms)
    ranking: Ranked
    shortlists: Shortlists

    def packed(self) -> dict[str, Any]:
        shortlists = {"log_odds": self.shortlists.log_odds, "shortlisted": self.shortlists.items}
        arrays = {"items": self.items, "scales": self.scales, "adapted": self.adapted, "own_slopes": self.own_slopes}
        return arrays | self.ranking._asdict() | shortlists | {"compressed": True}

    @classmethod
    def unpacked(cls, stored: dict[str, Any]) -> "Share":
        ranking = Ranked(*(stored[name] for name in Ranked._fields))
        shortlists = Shortlists(stored["log_odds"], stored["shortlisted"])
        return cls(stored["items"], stored["scales"], stored["adapted"], stored["own_slopes"], ranking, shortlists)


def _best(screened: np.ndarray, count: int) -> np.ndarray:
    """The places of so many of the highest finite values. To find the least of them first beats `argpartition`."""
    least = np.partition(screened, -count)[-count] if count < len(screened) else -np.inf
    above = np.flatnonzero(screened > least)
    return above if least == -np.inf else np.append(above, np.flatnonzero(screened == least)[: count - len(above)])


class _Scored(NamedTuple):
    """The entities whom the whole model scores for one item."""

    entity: np.ndarray
    stands_for: np.ndarray  # how many of those at risk; 0 if it is scored only because a list leaves others out
    is_drawn: np.ndarray  # as a sample of those who are not the screen's best


def _allowed(screened: np.ndarray, count: int, left_out: Sequence[np.ndarray]) -> list[np.ndarray]:
    """The candidates of each list: so many for the first, and for the others all who stand among those."""
    first = _best(np.where(left_out[0], -np.inf, screened), count)
    if len(left_out) == 1:
        return [first]
    among = screened > -np.inf
    if len(first) == count:
        last = first[-1]  # of those that tie, `_best` takes the earliest and puts them at its end
        among = np.append(screened[:last] >= screened[last], screened[last:] > screened[last])
    return [first, *(np.flatnonzero(among & ~flags) for flags in left_out[1:])]


def _chosen(screened: np.ndarray, count: int, left_out: Sequence[np.ndarray]) -> _Scored:
    """Whom an entity stands for does not depend on who is `left_out`."""
    best, rest = _best(screened, count), np.exp(screened - screened.max())
    rest[best] = 0
    # The others are drawn in proportion to their odds, from evenly spaced entities if there are many.
    step = len(rest) // _DRAWN_FROM + 1
    step = step if rest[::step].any() else 1
    ends = np.cumsum(rest[::step], dtype=float)
    drawn = step * np.searchsorted(ends, ends[-1] * (np.arange(_SAMPLE if ends[-1] else 0) + 0.5) / _SAMPLE)
    allowed = _allowed(screened, count, left_out) if left_out[0][best].any() else []
    entities, place = np.unique(np.concatenate([best, drawn, *allowed]), return_inverse=True)
    stands_for, is_drawn = np.zeros(len(entities)), np.zeros(len(entities), bool)
    of_best, of_drawn = place[: len(best)], place[len(best) : len(best) + len(drawn)]
    stands_for[of_best], is_drawn[of_drawn] = 1, True
    np.add.at(stands_for, of_drawn, float(rest.sum()) / _SAMPLE / rest[drawn].astype(float))
    return _Scored(entities, stands_for, is_drawn)


def _blocks(
    scorer: Scorer, items: np.ndarray, counts: np.ndarray, left_out: Sequence[np.ndarray]
) -> Iterator[tuple[slice, np.ndarray, list[tuple[_Scored, np.ndarray]]]]:
    """Per block, its screened log-odds, and for each item the entities scored and their log-odds.

    `counts` has the number of each item's candidates.
    """
    pairs, screen = scorer.pairs, Screen(scorer)
    for block, of_items in pairs.blocks(items):
        slopes = scorer.own_slopes(items[block])
        screened = screen.log_odds(of_items, slopes)
        screened[pairs.holders(items[block])] = screened[:, pairs.gone] = -np.inf
        chosen = [_chosen(of_item, count, left_out) for of_item, count in zip(screened, counts[block], strict=True)]
        sizes = [len(scored.entity) for scored in chosen]
        rows, which = np.concatenate([scored.entity for scored in chosen]), np.repeat(np.arange(len(sizes)), sizes)
        log_odds = scorer.shared.log_odds(pairs.values_in(of_items, rows, which), slopes, which)
        yield block, screened, list(zip(chosen, np.split(log_odds, np.cumsum(sizes)[:-1]), strict=True))


def _shift(screened: np.ndarray, scored: _Scored, log_odds: np.ndarray) -> float:
    """What brings an item's screen to the whole model's level, so that it can be compared across items.

    It is measured on the drawn entities, since the screen errs most among its best, who do not need it.
    """
    weights = scored.stands_for * scored.is_drawn if scored.is_drawn.any() else scored.stands_for
    return float(np.log((weights @ np.exp(log_odds)) / (weights @ np.exp(screened[scored.entity], dtype=float))))


def share_of(
    scorer: Scorer,
    items: np.ndarray,
    expected: np.ndarray,
    slopes: np.ndarray,
    lengths: Lengths,
    left_out: Sequence[np.ndarray],
    news: LatestNews,
    in_full: Collection[int] = (),
) -> Share:
    """Each item must have someone at risk. `slopes` calibrate. Of the items `in_full`, every entity is a candidate.

    An item gets a list for each array of flags in `left_out`. The first still has those whom the `news` rules out,
    and is so much longer. The others end where it does, however many stand above that. Whoever the first array leaves
    out gets no shortlist.
    """
    leavers, entities = news.leavers, len(left_out[0])
    shortlists = Shortlists.empty(entities, lengths.of_shortlists(entities))
    scales, rankings = np.empty((len(items), 2)), [list[Ranked]() for _ in left_out]
    counts = lengths.candidates * lengths.of_rankings + (_CANDIDATES_PER_ADOPTER * expected).astype(int)
    counts[np.isin(items, list(in_full))] = entities
    for block, screened, of_items in _blocks(scorer, items, counts, left_out):
        for place, (row, (scored, raw)) in enumerate(zip(screened, of_items, strict=True), block.start):
            counted, at_risk = scored.stands_for > 0, int(np.count_nonzero(row > -np.inf))
            scales[place] = scale = Scale.of(raw[counted], scored.stands_for[counted], expected[place], at_risk, slopes)
            row[:] = scale.calibrated(row + _shift(row, scored, raw), slopes)
            row[scored.entity] = log_odds = scale.calibrated(raw, slopes)
            ruled_out = np.append(news.adopters_of(items[place]), leavers)
            row[ruled_out] = -np.inf
            order = np.argsort(-log_odds, kind="stable")
            is_listed = ~left_out[0][scored.entity[order]]
            order = order[np.cumsum(is_listed) - is_listed < lengths.of_rankings + len(ruled_out)]
            for flags, lists in zip(left_out, rankings, strict=True):
                top = order[~flags[scored.entity[order]]]
                owner = np.full(len(top), items[place], np.int32)
                lists.append(Ranked(owner, scored.entity[top].astype(np.int32), expit(log_odds[top])))
        screened[:, left_out[0]] = -np.inf
        shortlists.offer(screened.T, items[block])
    adapted = items[np.isin(items, list(scorer.own.adapted))]
    ranking = Ranked.joined([of_item for lists in rankings for of_item in lists])
    return Share(items, scales, adapted, scorer.own_slopes(adapted), ranking, shortlists)


class Chances:
    """The calibrated probability of any pair whose item has a list in one of the shares, or is the twin of such."""

    def __init__(self, scorer: Scorer, shares: Sequence[Share], twins: Twins, slopes: np.ndarray) -> None:
        self._scorer, self._slopes = scorer, slopes
        places, self.items = twins.spread(np.concatenate([share.items for share in shares]))
        self._scales = np.zeros((self.items.max(initial=0) + 1, 2))
        self._scales[self.items] = np.concatenate([share.scales for share in shares])[places]
        for share in shares:
            scorer.own.fitted.update(zip(share.adapted.tolist(), share.own_slopes, strict=True))

    def of(self, entities: np.ndarray, items: np.ndarray) -> np.ndarray:
        """The pairs are in order of item."""
        scale = Scale(*self._scales[items].T)
        return np.asarray(expit(scale.calibrated(self._scorer.log_odds(entities, items), self._slopes)))


def next_items(chances: Chances, shares: Sequence[Share], twins: Twins, length: int) -> Ranked:
    """Each entity's best of the items that were shortlisted for it, by the whole model."""
    best = Shortlists.empty(*shares[0].shortlists.items.shape)
    for share in shares:
        best.offer(share.shortlists.log_odds, share.shortlists.items)
    filled = best.log_odds > -np.inf
    order = np.argsort(best.items[filled], kind="stable")
    entities, items = filled.nonzero()[0][order].astype(np.int32), best.items[filled][order]
    probability = chances.of(entities, items)
    places, items = twins.spread(items, length)
    entities, probability = entities[places], probability[places]
    order = np.lexsort((items, -probability, entities))
    return Ranked(entities, items, probability).where(order).first(length)
