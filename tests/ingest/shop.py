"""A made-up shop's weekly export: 900 customers and 14 weeks, in each of which exactly 25 take `premium`."""

import numpy as np
import pandas as pd

from tests.studies import prepare, write_tables
from uptake.forecasting.item.forecast import FORECAST
from uptake.network.study import STUDY

MONDAY = pd.Timestamp("2025-01-06")


def day(week, days=0):
    """When the week begins, or so many days later."""
    return MONDAY + pd.Timedelta(weeks=week - 1, days=days)


def made_up_tables(seed=0, customers=900, weeks=14):
    rng, ids = np.random.default_rng(seed), np.array([f"c{i:03}" for i in range(customers)])

    def times(per_week):
        days = np.repeat(np.arange(weeks) * 7, per_week) + np.tile(np.arange(per_week) % 7, weeks)
        return MONDAY + pd.to_timedelta(days * 86400 + rng.integers(7 * 3600, 22 * 3600, len(days)), unit="s")

    premium = {"customer": rng.permutation(ids)[: 25 * weeks], "item": "premium", "time": times(25)}
    others = {"customer": rng.choice(ids, 70 * weeks), "time": times(70)}
    others["item"] = rng.choice(["rug", "tray", "lamp", "vase", "mug", "bowl"], 70 * weeks)
    source = rng.integers(0, customers, 280 * weeks)
    calls = {"source": ids[source], "target": ids[(source + rng.integers(1, 9, len(source))) % customers]}
    calls |= {"time": times(280), "duration": rng.integers(5, 900, len(source))}
    people = {"customer": ids, "age": rng.integers(18, 70, customers), "region": rng.choice(list("NESW"), customers)}
    return {
        "adoptions": pd.concat(map(pd.DataFrame, (premium, others))).sort_values("time", ignore_index=True),
        "interactions": pd.DataFrame(calls).sort_values("time", ignore_index=True),
        "profiles": pd.DataFrame(people),
    }


class Shop:
    """`tables` are the export after week 12, which a test changes. `whole` has all weeks."""

    def __init__(self, root, whole):
        self.root, self.whole = root, whole
        self.export(day(13))

    def export(self, before):
        self.tables = {
            name: (table[table["time"] < before] if "time" in table else table).copy()
            for name, table in self.whole.items()
        }

    @property
    def logs(self):
        return [name for name, table in self.tables.items() if "time" in table]

    def remove(self, begins, ends, logs=None):
        for name in logs or self.logs:
            self.tables[name] = self.tables[name][~self.tables[name]["time"].between(begins, ends, "left")].copy()

    def add(self, name, **columns):
        self.tables[name] = pd.concat([self.tables[name], pd.DataFrame(columns)], ignore_index=True)

    def close_at_weekends(self):
        for name in self.logs:
            times = self.tables[name]["time"]
            self.tables[name]["time"] = times - pd.to_timedelta(3 * (times.dt.day_of_week >= 5), unit="D")

    def buyers(self, item="premium", since=MONDAY):
        orders = self.tables["adoptions"]
        return set(orders["customer"][(orders["item"] == item) & (orders["time"] >= since)])

    def prospects(self):
        return sorted(set(self.tables["profiles"]["customer"]) - self.buyers())

    def read(self, config=(), **keys):
        """Returns the summary's warnings."""
        study = write_tables(self.root, self.tables, item="premium") | keys
        self.results = prepare(self.root, study, **dict(config))
        self.study = self.results.get(STUDY)
        self.summary = self.study.summary
        return list(self.summary.warnings)

    @property
    def forecast(self):
        return self.results.get(FORECAST)

    def expects(self, week, adopters=25):
        """Whether that week is forecast, with about so many adopters."""
        first = self.forecast.demand.iloc[0]
        assert first["week"] == week
        assert abs(first["expected"] - adopters) <= 0.12 * adopters
        return True
