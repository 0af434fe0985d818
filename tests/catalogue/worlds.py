"""A small catalogue in which the right answers are known."""

import numpy as np
import pandas as pd

N, WEEKS, GENRES = 600, 8, 6
QUICK = {"pooled": {"trees": 15, "rows": 4000}}


def genres(seed=0):
    """Each group of entities adopts the items of its own genre, whose number is the item's or the entity's mod 6.

    The item i48 is launched in the last week, and i54 has a profile and no adopter.
    """
    rng, rows = np.random.default_rng(seed), []
    for item in range(49):
        for week in range(WEEKS if item == 48 else item % 7, WEEKS + 1):
            adopts = rng.random(N) < np.where(np.arange(N) % GENRES == item % GENRES, 0.08, 0.001)
            rows += [(f"e{who}", f"i{item}", week) for who in np.flatnonzero(adopts)]
    items = [*range(49), 54]
    return {
        "adoptions": pd.DataFrame(rows, columns=["entity", "item", "time"]),
        "profiles": pd.DataFrame({"entity": [f"e{i}" for i in range(N)]}),
        "item_profiles": pd.DataFrame(
            {
                "item": [f"i{item}" for item in items],
                "genre": [f"genre {item % GENRES}" for item in items],
                "price": rng.integers(1, 90, len(items)),
            }
        ),
    }


def of_one_genre(pairs):
    return pairs["entity"].str[1:].astype(int) % GENRES == pairs["item"].str[1:].astype(int) % GENRES
