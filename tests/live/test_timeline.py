"""A timeline holds what a plain sort of its rows gives, however they have come."""

import numpy as np
import pytest

from uptake.network.timeline import NONE, Names, Timeline, luck_of

HALF_LIVES = np.array([20.0, 3.0])


def literal_lists(rows, owner):
    """For each owner's id: its rows of (entity, item, time), in order."""
    entities, items = Names(sorted({row[0] for row in rows})), Names(sorted({row[1] for row in rows}))
    luck = luck_of(entities, entities.numbered([r[0] for r in rows]), items, items.numbered([r[1] for r in rows]))
    lists = {}
    for _, _, row in sorted(zip((row[2] for row in rows), luck.tolist(), rows, strict=True)):
        lists.setdefault(row[owner], []).append(row)
    return lists


@pytest.mark.parametrize("seed", range(20))
def test_rows_in_any_order_and_any_batches_give_the_sorted_lists(seed):
    rng = np.random.default_rng(seed)
    rows = [(f"e{pair // 7}", f"i{pair % 7}", float(rng.integers(15))) for pair in rng.permutation(84)[:60]]
    rows = sorted(rows, key=lambda row: row[2]) if seed % 2 else rows
    timeline = Timeline(Names(), Names(), HALF_LIVES)
    for batch in np.split(np.arange(60), np.sort(rng.integers(60, size=8))):
        entity, item, time = ([rows[i][column] for i in batch] for column in range(3))
        numbers = timeline.entities.names.numbered(entity), timeline.items.names.numbered(item)
        timeline.reveal(timeline.store(*numbers, np.array(time)))

    for owner, side in enumerate([timeline.entities, timeline.items]):
        for name, expected in literal_lists(rows, owner).items():
            number = side.names.numbers[name]
            own = side.lists[number].tolist()
            assert [rows[adoption] for adoption in own] == expected
            assert side.place[own].tolist() == list(range(len(own)))
            assert side.earlier[own].tolist() == [NONE, *own[:-1]]
            assert side.later[own].tolist() == [*own[1:], NONE]
            assert (side.size[number], side.last[number]) == (len(own), own[-1])
            weights = [sum(0.5 ** ((expected[-1][2] - row[2]) / life) for row in expected) for life in HALF_LIVES]
            assert side.faded[:, number] == pytest.approx(weights)
        assert side.later[NONE] == side.earlier[NONE] == NONE
