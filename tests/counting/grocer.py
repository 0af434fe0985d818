"""A made-up grocer, whose flyer trebles the first buyers of what it shows."""

import numpy as np
import pandas as pd

START, LIFT, ITEMS = pd.Timestamp("2024-01-01"), 3, [f"p{i}" for i in range(8)]
QUICK = {"settings": {"pooled": {"trees": 5}}, "start": "2024-01-01"}


def week_begins(week):
    return START + pd.to_timedelta(7 * (np.asarray(week) - 1), "D")


def grocer(weeks=12, rate=12, customers=3000, flyer=0.25, seed=0, items=ITEMS, silent=()):
    """The tables of so many weeks. The plans go two weeks further, and have `p0` in the first of those.

    `silent` has pairs of an item and a week in which it sells nothing.
    """
    rng = np.random.default_rng(seed)
    shown = rng.random((len(items), weeks + 2)) < flyer
    shown[:2, weeks:] = np.array([[True, False], [False, True]])[: len(items)]
    sales = []
    for item, flags in zip(items, shown, strict=True):
        counts = rng.poisson(rate * np.where(flags[:weeks], LIFT, 1))
        counts[[week - 1 for name, week in silent if name == item]] = 0
        week = np.repeat(1 + np.arange(weeks), counts)
        time = week_begins(week) + pd.to_timedelta(rng.integers(7 * 24, size=len(week)), "h")
        sales.append(pd.DataFrame({"entity": rng.permutation(customers)[: len(week)], "item": item, "time": time}))
    item, week = np.nonzero(shown)
    return {
        "adoptions": pd.concat(sales, ignore_index=True).assign(entity=lambda rows: "c" + rows["entity"].astype(str)),
        "profiles": pd.DataFrame(
            {"entity": [f"c{i}" for i in range(customers)], "age": rng.integers(20, 70, customers)}
        ),
        "plans": pd.DataFrame({"item": np.array(items)[item], "time": week_begins(week + 1), "flyer": 1}),
    }
