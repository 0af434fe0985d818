"""All adoptions in order of time, kept so that one more row costs little, and so does a look at a few of them.

An adoption is known by its number. Those of the same moment stand in an order that is drawn from the ids alone. So
neither the order in which rows come, nor how they are split into batches, changes what a timeline holds.
"""

from collections.abc import Sequence
from hashlib import blake2b
from typing import Self

import numpy as np

from uptake.network.fading import fading

NONE = -1  # in place of an adoption. An array with a value for each adoption has a last one for this.
_NO_ADOPTIONS = np.empty(0, np.intp)


def padded(values: np.ndarray, count: int, filling: float) -> np.ndarray:
    """With so many places along the last axis."""
    more = np.full((*values.shape[:-1], count - values.shape[-1]), filling, values.dtype)
    return np.concatenate([values, more], axis=-1)


class Names:
    """Ids, numbered in the order in which they have come."""

    def __init__(self, ids: Sequence[str] = ()) -> None:
        self.ids: list[str] = []
        self.numbers: dict[str, int] = {}
        self.luck = np.empty(0, np.uint64)  # a hash of each id, which breaks ties
        self.jitter = np.empty(0)  # the same as a factor just above 1
        self.numbered(ids)

    def __len__(self) -> int:
        return len(self.ids)

    def numbered(self, ids: Sequence[str]) -> np.ndarray:
        """The number of each id. One that is new gets the next."""
        if new := [name for name in dict.fromkeys(ids) if name not in self.numbers]:
            self.numbers.update(zip(new, range(len(self), len(self) + len(new)), strict=True))
            self.ids += new
            digests = b"".join(blake2b(name.encode(), digest_size=8).digest() for name in new)
            self.luck = np.append(self.luck, np.frombuffer(digests, "<u8"))
            self.jitter = 1 + 1e-7 / 2.0**64 * self.luck
        return np.array([self.numbers[name] for name in ids], np.intp)


class Side:
    """The entities or the items. Each is the owner of a list of adoptions, and those of the other side are its members.

    `latest` has the end of each list, which is at most `longest` long.
    """

    def __init__(self, names: Names, half_lives: np.ndarray, longest: int) -> None:
        self.names, self.half_lives, self.longest = names, half_lives[:, None], longest
        # One value for each owner.
        self.lists: list[np.ndarray] = []
        self.latest: list[np.ndarray] = []
        self.size, self.last = np.empty(0, np.intp), np.empty(0, np.intp)
        self.faded = np.empty((len(half_lives), 0))  # the adoptions' weights, as of its last one
        # One value for each adoption: its owner, its place in that list, and its two neighbours there.
        self.owner, self.place, self.earlier, self.later = (np.full(1, NONE) for _ in range(4))

    def gathered(self, owners: np.ndarray) -> np.ndarray:
        """Their `latest` adoptions, one owner after another."""
        return np.concatenate([_NO_ADOPTIONS, *map(self.latest.__getitem__, owners.tolist())])

    def whose(self, owners: np.ndarray) -> np.ndarray:
        """For each adoption that `gathered` gives, its owner's place among these."""
        return np.repeat(np.arange(len(owners)), np.minimum(self.size[owners], self.longest))

    def make_room(self, owner: np.ndarray) -> None:
        """For further adoptions that have these owners, and for any new names."""
        if newcomers := len(self.names) - len(self.size):
            self.lists += [_NO_ADOPTIONS] * newcomers
            self.latest += [_NO_ADOPTIONS] * newcomers
            self.size, self.faded = padded(self.size, len(self.names), 0), padded(self.faded, len(self.names), 0)
            self.last = padded(self.last, len(self.names), NONE)
        self.owner = np.concatenate([self.owner[:-1], owner, [NONE]])
        self.place, self.earlier, self.later = (
            padded(values, len(self.owner), NONE) for values in (self.place, self.earlier, self.later)
        )

    def insert(self, new: np.ndarray, time: np.ndarray, luck: np.ndarray) -> None:
        """Put adoptions into their lists. `time` and `luck` have a value for every adoption, and give the order."""
        owners, of_new = np.unique(self.owner[new], return_inverse=True)
        was_last = self.last[owners]
        # The adoptions that are no earlier than the first new one are placed again.
        moved, tail, first = [new], was_last, time[new].min()
        while len(tail := tail[time[tail] >= first]):
            moved.append(tail)
            tail = self.earlier[tail]
        placed = np.concatenate(moved)
        placed = placed[np.lexsort((luck[placed], time[placed], self.owner[placed]))]
        counts = np.bincount(np.searchsorted(owners, self.owner[placed]))
        self.size[owners] += np.bincount(of_new)
        ends, kept, before = np.cumsum(counts), self.size[owners] - counts, []
        for owner, keep, count, end in zip(*(each.tolist() for each in (owners, kept, counts, ends)), strict=True):
            before.append(self.lists[owner][keep - 1] if keep else NONE)
            self.lists[owner] = np.concatenate([self.lists[owner][:keep], placed[end - count : end]])
            self.latest[owner] = self.lists[owner][-self.longest :]

        firsts, self.last[owners] = placed[ends - counts], placed[ends - 1]
        self.place[placed] = np.arange(len(placed)) + np.repeat(self.size[owners] - ends, counts)
        self.later[placed[:-1]], self.earlier[placed[1:]] = placed[1:], placed[:-1]
        self.later[before], self.earlier[firsts] = firsts, before
        self.later[self.last[owners]] = self.later[NONE] = NONE

        now = time[self.last[owners]]
        added = [np.bincount(of_new, weights) for weights in fading(now[of_new] - time[new], self.half_lives)]
        self.faded[:, owners] = self.faded[:, owners] * fading(now - time[was_last], self.half_lives) + added


class Timeline:
    """Adoptions are first stored, and count once they are revealed. A backtest so moves through them."""

    def __init__(self, entities: Names, items: Names, half_lives: np.ndarray) -> None:
        self.half_lives = half_lives  # in the unit of the times
        self.entities, self.items = Side(entities, half_lives, longest=60), Side(items, half_lives, longest=150)
        self.time, self._luck = np.full(1, -np.inf), np.zeros(1, np.uint64)
        self.now = -np.inf  # the time of the latest adoption that is revealed

    @classmethod
    def of(cls, entities: Names, items: Names, half_lives: np.ndarray, *rows: np.ndarray) -> Self:
        """With these `rows` revealed."""
        timeline = cls(entities, items, half_lives)
        timeline.reveal(timeline.store(*rows))
        return timeline

    def rows(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each adoption's entity, item and time."""
        return self.entities.owner[:-1].copy(), self.items.owner[:-1].copy(), self.time[:-1].copy()

    def store(self, entity: np.ndarray, item: np.ndarray, time: np.ndarray) -> np.ndarray:
        """Returns the numbers of these adoptions, none of whose pairs may be there already."""
        numbers = len(self.time) - 1 + np.arange(len(time))
        self.entities.make_room(entity)
        self.items.make_room(item)
        self.time = np.concatenate([self.time[:-1], time, self.time[-1:]])
        luck = luck_of(self.entities.names, entity, self.items.names, item)
        self._luck = np.concatenate([self._luck[:-1], luck, self._luck[-1:]])
        return numbers

    def reveal(self, numbers: np.ndarray) -> None:
        if len(numbers):
            self.entities.insert(numbers, self.time, self._luck)
            self.items.insert(numbers, self.time, self._luck)
            self.now = max(self.now, float(self.time[numbers].max()))

    def found(self, entity: np.ndarray, item: np.ndarray) -> np.ndarray:
        """The number of each pair's adoption, or NONE if none is revealed."""
        known = np.unique(entity[entity < len(self.entities.lists)])
        held = np.concatenate([_NO_ADOPTIONS, *map(self.entities.lists.__getitem__, known.tolist())])
        pairs = (self.entities.owner[held] << 32 | self.items.owner[held]).tolist()
        numbers = dict(zip(pairs, held.tolist(), strict=True))
        return np.array([numbers.get(pair, NONE) for pair in (entity << 32 | item).tolist()], np.intp)


def luck_of(entities: Names, entity: np.ndarray, items: Names, item: np.ndarray) -> np.ndarray:
    """For each pair, the number by which adoptions of the same moment are ordered."""
    return np.asarray(entities.luck[entity] * (items.luck[item] | np.uint64(1)))
