"""The hazard model's features, entity by entity, on tables whose times are week numbers."""

from functools import cache
from itertools import combinations
from math import inf, log, sqrt
from statistics import mean, median, pstdev

import pandas as pd

from tests.literal.network import Network

NEVER = 260  # weeks since something that has not happened
HALF_LIVES = {"recent": 1, "lately": 6, "total": inf}


def lift(adopters, members, overall_rate):
    """The log of a group's adopters over those expected at everyone's rate, with five added to each."""
    return log((adopters + 5) / (members * overall_rate + 5))


class Features(Network):
    """`latest` names the activity columns that count by their latest value."""

    def __init__(self, tables, item="a", directed=False, latest=()):
        self.fixed, self.latest = "time" not in tables["interactions"], latest
        if self.fixed:
            tables = tables | {"interactions": tables["interactions"].assign(time=0)}
        super().__init__(tables, item, directed)
        self.y, self.d = cache(self.y), cache(self.d)
        self.profiles = tables["profiles"].set_index("entity") if "profiles" in tables else pd.DataFrame()
        self.activity = tables["activity"].to_dict("records") if "activity" in tables else []
        self.activity_columns = [name for name in tables.get("activity", ()) if name not in ("entity", "time")]

    def of(self, j, t):
        """{(topic, name, subject): value} for the non-adopter j at the end of week t."""
        return self.exposure(j, t) | self.paper(j, t) | self.recency(j, t) | self.own(j, t) | self.items(j, t)

    def freshness(self, i, t):
        """An adoption's weight halves every two weeks."""
        return 0.5 ** ((t - self.tau[i]) / 2)

    def exposure(self, j, t):
        strength = {i: x for (i, to), x in self.ties(t).items() if to == j}
        friends = [i for i in strength if i in self.adopters(t)]
        from_adopters = sum(strength[i] for i in friends)
        joined = [(a, b) in self.ties(t) or (b, a) in self.ties(t) for a, b in combinations(friends, 2)]
        return {
            ("degree", "degree", ""): len(strength),
            ("exposure", "adopter_neighbours", ""): len(friends),
            ("exposure", "adopter_share", ""): len(friends) / len(strength) if friends else 0,
            ("exposure", "recent_neighbours", ""): sum(self.freshness(i, t) for i in friends),
            ("exposure", "strength_share", ""): from_adopters / sum(strength.values()) if from_adopters else 0,
            ("exposure", "influence", ""): from_adopters / mean(self.ties(t).values()) if from_adopters else 0,
            ("exposure", "connectedness", ""): sum(joined) / len(joined) if joined else 0,
        }

    def paper(self, j, t):
        """Equivalence and similarity to the adopters, in standard deviations among the week's non-adopters."""
        features = {}
        for name, distance in (("equivalence", self.y), ("similarity", self.d)):
            nearness = {q: -sum(distance(i, q, t) for i in self.adopters(t)) for q in self.at_risk(t)}
            spread = pstdev(nearness.values())
            features[name, name, ""] = (nearness[j] - mean(nearness.values())) / spread if spread > 1e-9 else 0
        return features

    def recency(self, j, t):
        """For each kind of event, the weeks since the last one and the totals at each half-life."""
        rows = [] if self.fixed else [row for row in self.rows if row.source != row.target and row.time <= t]
        began = {}
        for row in rows:
            for i, to in [(row.source, row.target)] + [(row.target, row.source)] * (not self.directed):
                if to == j:
                    began[i] = min(row.time, began.get(i, inf))
        events = {
            ("interactions", ""): [(row.time, 1) for row in rows if j in (row.source, row.target)],
            ("new_ties", ""): [(week, 1) for week in began.values() if week >= 1],
            ("other_items", ""): [(week, 1) for (who, _), week in self.other_adoptions(t).items() if who == j],
        }
        for column in self.activity_columns:
            if column not in self.latest:
                events["activity", column] = self.readings(j, column, t)
        features = {}
        for (topic, subject), amounts in events.items():
            busy = [week for week, _ in amounts if sum(amount for when, amount in amounts if when == week) != 0]
            features[topic, "since", subject] = min([NEVER, *(t - week for week in busy)])
            for name, half_life in HALF_LIVES.items():
                features[topic, name, subject] = sum(
                    amount * 0.5 ** ((t - week) / half_life) for week, amount in amounts
                )
        return features

    def readings(self, i, column, t):
        """The week and value of each of i's cells in an activity column, from the earliest to the latest."""
        cells = [(row["time"], row[column]) for row in self.activity if row["entity"] == i and row["time"] <= t]
        return sorted((cell for cell in cells if pd.notna(cell[1])), key=lambda cell: cell[0])

    def column(self, name, t):
        """An attribute of everyone present. A missing number is the median, and missing is a category of its own."""
        if name in self.profiles:
            known = {i: value for i, value in self.profiles[name].dropna().items() if i in self.present(t)}
        elif name in self.latest:
            known = {i: cells[-1][1] for i in self.present(t) if (cells := self.readings(i, name, t))}
        else:
            known = {i: sum(value for _, value in self.readings(i, name, t)) for i in self.present(t)}
        missing = "missing" if self.is_category(name) else median(known.values() or [0])
        return {i: known.get(i, missing) for i in self.present(t)}

    def is_category(self, name):
        return name in self.profiles and not pd.api.types.is_numeric_dtype(self.profiles[name])

    def attributes(self, t):
        return [self.column(name, t) for name in (*self.profiles, *self.activity_columns)]

    def own(self, j, t):
        """Tenure, numeric attributes, and the adoption rate of those in the same category."""
        joined = min(week for week in range(t + 1) if j in self.present(week))
        features = {("tenure", "tenure", ""): min(t - joined, NEVER) if joined else NEVER}
        for name, values in zip((*self.profiles, *self.activity_columns), self.attributes(t), strict=True):
            if self.is_category(name):
                alike = [i for i in values if values[i] == values[j]]
                features["category", "rate", name] = self.rate(alike, t, lambda i: 1)
                features["category", "recent_rate", name] = self.rate(alike, t, lambda i: self.freshness(i, t))
            elif name in self.profiles or name in self.latest:
                features["number", "value", name] = values[j]
        return features

    def rate(self, group, t, weight):
        """A non-adopter counts as one member, and an adopter by its weight."""

        def counts(members):
            adopters = sum(weight(i) for i in members if i in self.adopters(t))
            return adopters, adopters + sum(i not in self.adopters(t) for i in members)

        all_adopters, everyone = counts(self.present(t))
        return lift(*counts(group), all_adopters / max(everyone, 1))

    def other_adoptions(self, t):
        """{(entity, item): week} by week t."""
        return {key: week for key, week in self.firsts.items() if key[1] != self.item and week <= t}

    def items(self, j, t):
        """How often those who took j's other items before the one under study went on to adopt."""
        taken, adopters = self.other_adoptions(t), self.adopters(t)
        followed = [
            (item, who in adopters)
            for (who, item), week in taken.items()
            if who not in adopters or week < self.tau[who]
        ]
        overall = sum(adopted for _, adopted in followed) / max(len(followed), 1)
        lifts, ages = [], []
        for (who, item), week in taken.items():
            if who == j:
                holders = [adopted for what, adopted in followed if what == item]
                lifts.append(lift(sum(holders), len(holders), overall))
                ages.append(t - week)
        faded = [each * 0.5 ** (age / 6) for each, age in zip(lifts, ages, strict=True)]
        return {
            ("items", "affinity", ""): sum(lifts) / sqrt(len(lifts)) if lifts else 0,
            ("items", "best_affinity", ""): max([0, *faded]),
        }
