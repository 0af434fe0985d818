"""Choose pairs of an item and an entity, with a limit for each item and one for each entity.

The likeliest pair is taken first, then the next that the limits still allow, and so on. A held-out entity is chosen by
the same rule, and only does not use up a place of its item.

A large catalogue has too many pairs to score. The items' lists will not do alone, since the same few keen entities fill
them all. So the items, from the largest, are also set beside the entities, from the keenest, and each item is scored
with the entities around its place. That is repeated, ever more widely, for the items and entities that still have room.
"""

from collections.abc import Callable

import numpy as np

from uptake.forecasting.catalogue.lists import Ranked

Scoring = Callable[[np.ndarray, np.ndarray], Ranked]  # from items and entities to those pairs that may be offered
_CHEAP_PAIRS = 300_000  # that are scored in a round, however few places are left
_CANDIDATES = 3  # for each place that an item has left, in the first round
_PAIRS_AT_ONCE = 20_000


class _Choice:
    """The pairs that are taken so far, and the room that is left for each item and each entity."""

    def __init__(self, item_room: np.ndarray, entity_room: np.ndarray, held: np.ndarray) -> None:
        self.item_room, self.entity_room, self.held = item_room, entity_room, held
        self.taken: dict[tuple[int, int], float] = {}

    def take_from(self, pairs: Ranked) -> None:
        order = np.lexsort((pairs.member, pairs.owner, -pairs.probability))
        for start in range(0, len(order), _PAIRS_AT_ONCE):
            some = pairs.where(order[start : start + _PAIRS_AT_ONCE])
            some = some.where((self.item_room[some.owner] > 0) & (self.entity_room[some.member] > 0))
            for item, entity, probability in zip(*(column.tolist() for column in some), strict=True):
                if self.item_room[item] and self.entity_room[entity] and (item, entity) not in self.taken:
                    self.taken[item, entity] = probability
                    self.item_room[item] -= not self.held[entity]
                    self.entity_room[entity] -= 1

    def stretches(self, items: np.ndarray, entities: np.ndarray, candidates: int) -> dict[int, np.ndarray]:
        """For the items that these entities may have room for, the entities that stand around each item's place."""
        room, wanted = np.cumsum(self.entity_room[entities] * ~self.held[entities]), self.item_room[items]
        middles = np.cumsum(wanted) - wanted / 2
        count = min(max(np.searchsorted(middles, 2 * room[-1]), _CHEAP_PAIRS // len(entities), 1), len(items))
        widths = np.clip(candidates * wanted[:count], _CHEAP_PAIRS // count, None).clip(max=len(entities))
        starts = np.clip(np.searchsorted(room, middles[:count]) - widths // 2, 0, len(entities) - widths)
        return {
            item: entities[start : start + width] for item, start, width in zip(items, starts, widths, strict=False)
        }


def chosen_pairs(
    lists: Ranked,
    items: np.ndarray,
    entities: np.ndarray,
    held: np.ndarray,
    scored: Scoring,
    contacts: int,
    offers: int,
) -> Ranked:
    """Up to `contacts` entities for each item, beside the `held` out, and up to `offers` items for each entity.

    `items` begin with the largest and `entities` with the keenest, and no others are chosen. `lists` has pairs that are
    scored already. The result is in the order of `items`, each with its likeliest first.
    """
    item_room, entity_room = np.zeros(items.max(initial=0) + 1, int), np.zeros(len(held), int)
    item_room[items], entity_room[entities] = min(contacts, len(entities)), min(offers, len(items))
    choice, places, candidates = _Choice(item_room, entity_room, held), np.zeros(len(item_room), int), _CANDIDATES
    places[items] = np.arange(len(items))
    while len(items := items[item_room[items] > 0]) and len(entities := entities[entity_room[entities] > 0]):
        stretches = dict(sorted(choice.stretches(items, entities, candidates).items()))
        owners, widths = np.array(list(stretches)), np.array(list(map(len, stretches.values())))
        choice.take_from(
            Ranked.joined([lists, scored(owners.repeat(widths), np.concatenate(list(stretches.values())))])
        )
        item_room[owners[widths == len(entities)]] = 0  # nobody else can take these
        lists, candidates = Ranked.joined([]), min(2 * candidates, len(entities))
    owner, member = np.array(list(choice.taken), int).reshape(-1, 2).T
    pairs = Ranked(owner, member, np.array(list(choice.taken.values())))
    return pairs.where(np.lexsort((pairs.member, -pairs.probability, places[pairs.owner])))
