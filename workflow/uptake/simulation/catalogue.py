"""A simulated catalogue: items are launched over time, and entities choose among them.

In each week, some entities want something new. Each such entity is shown a few items, drawn by how much attention they
get, and one that a neighbour has lately adopted. It takes one of them, with odds that follow its taste. So the work
grows with the adoptions, and there is no array of entities by items.
"""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from uptake.simulation.logs import TABLES_OF_WORLD, WEEK, Chunks, times_in, write_log
from uptake.simulation.presets import catalogue_size
from uptake.simulation.world import World

HISTORY = 4  # weeks of adoptions before week 1
_ANNOUNCED = 2  # weeks after the last, whose launches already have a profile
_SHOWN = 8  # items that an entity chooses among, beside its neighbour's
_TALKED_OF = 4  # weeks for which an adopter passes an item on
_TRAITS = 8  # the length of a taste
_ROUNDS = 20  # of drawing again for those who chose an item that they had


def _drawn(weights: np.ndarray, size: int, rng: np.random.Generator) -> np.ndarray:
    """Indexes with replacement, in proportion to the weights. It is faster than a search per draw."""
    return rng.permutation(np.repeat(np.arange(len(weights)), rng.multinomial(size, weights / weights.sum())))


class Catalogue:
    """The entities and their ties are those of a `World`."""

    def __init__(self, settings: Mapping[str, Any], seed: int) -> None:
        self.world = world = World(settings, seed)
        self.items, self.adoptions = catalogue_size(world.n, settings["items"], settings["adoptions"])
        rng, items = world.rng(6), self.items
        # Half of a taste is shared with a circle of friends, so friends adopt alike even without influence.
        shared = [world.age, 2.0 * world.gender - 1, world.taste, world.hidden]
        self.taste = np.column_stack([*shared, rng.normal(size=(world.n, _TRAITS - len(shared)))]).astype(np.float32)
        self.appetite = np.sqrt(world.sociability) * rng.lognormal(0, 0.7, world.n)

        categories = int(np.clip(np.sqrt(items) / 2, 2, 40))
        self.category = rng.integers(categories, size=items)
        # Half of an item's style is its category's. The first trait is how dear it is, which appeals to the older.
        style = (rng.normal(size=(categories, _TRAITS))[self.category] + rng.normal(size=(items, _TRAITS))) / np.sqrt(2)
        self.style, self.price = style.astype(np.float32), np.round(20 * np.exp(0.7 * style[:, 0]), 2)
        self.appeal, self.life = rng.lognormal(0, 1.2, items), rng.lognormal(np.log(8), 0.7, items)
        self.launch = rng.integers(1, world.periods + _ANNOUNCED + 1, items)
        old = rng.permutation(items)[: max(items // 3, 1)]
        self.launch[old] = rng.integers(-52, 1 - HISTORY, len(old))

        # Both ends of every tie, in order of entity.
        ends = np.r_[world.source, world.target]
        order = np.argsort(ends, kind="stable")
        self._neighbour, self._tie = np.r_[world.target, world.source][order], order % len(world.source)
        self._first_tie = np.searchsorted(ends[order], np.arange(world.n + 1))

    def _attention(self, week: int) -> np.ndarray:
        """(items,): it fades from the launch on, to a tenth of what it was."""
        age = week - self.launch
        return np.asarray((age >= 0) * self.appeal * (0.1 + 0.9 * np.exp(-np.maximum(age, 0) / self.life)))

    def _passed_on(self, who: np.ndarray, week: int, recent: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """For each entity, a recent item of a neighbour who is drawn by the strength of their tie, or else -1."""
        if not len(recent):
            return np.full(len(who), -1)
        edge = np.r_[0, np.cumsum((self.world.intensity * (self.world.born <= max(week, 1)))[self._tie])]
        low, high = edge[self._first_tie[who]], edge[self._first_tie[who + 1]]
        tie = np.searchsorted(edge, rng.uniform(low, high), side="right") - 1
        neighbour = self._neighbour[tie.clip(max=len(self._tie) - 1)]
        first, last = (np.searchsorted(recent, (neighbour + step) * self.items) for step in (0, 1))
        chosen = (first + rng.random(len(who)) * (last - first)).astype(int).clip(max=len(recent) - 1)
        return np.where((high > low) & (last > first), recent[chosen] % self.items, -1)

    def _chosen(self, who: np.ndarray, week: int, recent: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """An item for each entity, by a multinomial logit."""
        settings, passed_on = self.world.settings, self._passed_on(who, week, recent, rng)
        shown = np.column_stack([_drawn(self._attention(week), len(who) * _SHOWN, rng).reshape(-1, _SHOWN), passed_on])
        fit = np.einsum("et,est->es", self.taste[who], self.style[shown])
        liking = settings["similarity"] * fit
        odds = np.exp(liking - liking[:, :-1].max(axis=1, keepdims=True), dtype=float)
        odds[:, -1] *= settings["influence"] * (passed_on >= 0)
        reach = odds.cumsum(axis=1)
        return np.asarray(
            shown[np.arange(len(who)), (reach > rng.random((len(who), 1)) * reach[:, -1:]).argmax(axis=1)]
        )

    def adopt(self) -> Iterator[tuple[int, np.ndarray, np.ndarray]]:
        """Each week with its adoptions, as entities and items. A pair is kept as entity * items + item."""
        rng, n, weeks = self.world.rng(7), self.world.n, range(1 - HISTORY, self.world.periods + 1)
        shock = rng.lognormal(0, 0.1, len(weeks))
        mood, held, lately = rng.normal(size=n), np.array([n * self.items]), [np.empty(0, int)]
        for week, wanted in zip(weeks, rng.multinomial(self.adoptions, shock / shock.sum()), strict=True):
            mood = 0.8 * mood + 0.6 * rng.normal(size=n)  # so an entity has busy spells and quiet ones
            recent, new = np.sort(np.concatenate(lately)), np.empty(0, int)
            for _ in range(_ROUNDS):
                if len(new) == wanted:
                    break
                who = np.sort(_drawn(self.appetite * np.exp(0.7 * mood), wanted - len(new), rng))
                pairs = who * self.items + self._chosen(who, week, recent, rng)
                # `held` ends in a pair beyond all others, so every search finds a place in it.
                new = np.union1d(new, pairs[held[np.searchsorted(held, pairs)] != pairs])
            held, lately = np.insert(held, np.searchsorted(held, new), new), [*lately, new][-_TALKED_OF:]
            yield week, *np.divmod(new, self.items)


def _names(catalogue: Catalogue) -> pa.Array:
    return pa.array([f"item_{number}" for number in range(1, catalogue.items + 1)])


def _adoptions(catalogue: Catalogue) -> Chunks:
    rng, names = catalogue.world.rng(8), _names(catalogue)
    for week, entities, items in catalogue.adopt():
        order, when = rng.permutation(len(items)), times_in(week, np.sort(rng.integers(WEEK, size=len(items))))
        yield {"entity": 1 + entities[order], "item": names.take(items[order]), "time": when}


def _item_profiles(catalogue: Catalogue) -> Chunks:
    categories = [f"category_{number + 1}" for number in catalogue.category]
    yield {"item": _names(catalogue), "category": categories, "price": catalogue.price}


def simulate_catalogue(raw: Path, settings: Mapping[str, Any], seed: int) -> None:
    catalogue = Catalogue(settings, seed)
    write_log(raw / "adoptions.csv", _adoptions(catalogue))
    write_log(raw / "item_profiles.csv", _item_profiles(catalogue))
    for name, chunks in TABLES_OF_WORLD.items():
        write_log(raw / f"{name}.csv", chunks(catalogue.world))
