"""Sections 2 and 3.1 of the paper, pair by pair, on tables whose times are week numbers."""

from functools import cache
from itertools import combinations, permutations
from math import sqrt

import numpy as np
import pandas as pd


class Network:
    def __init__(self, tables, item="a", directed=False, aha=False):
        self.tables, self.directed, self.aha, self.item = tables, directed, aha, item
        self.rows = list(tables["interactions"].itertuples())
        self.firsts = tables["adoptions"].groupby(["entity", "item"])["time"].min().to_dict()
        self.tau = {entity: time for (entity, what), time in self.firsts.items() if what == item}
        for name in ("present", "ties", "attributes", "maxima", "ranges"):
            setattr(self, name, cache(getattr(self, name)))

    def present(self, t):
        found = set(self.tables["profiles"]["entity"]) if "profiles" in self.tables else set()
        found |= {end for row in self.rows if row.time <= t for end in (row.source, row.target)}
        for name in {"adoptions", "activity"} & set(self.tables):
            found |= set(self.tables[name].query("time <= @t")["entity"])
        return sorted(found)

    def ties(self, t):
        """x of every pair that has a tie."""
        weeks = t - min(1, *(row.time for row in self.rows)) + 1
        x = {}
        for row in self.rows:
            if row.time <= t and row.source != row.target:
                for pair in [(row.source, row.target)] + [(row.target, row.source)] * (not self.directed):
                    x[pair] = x.get(pair, 0) + row.weight / weeks
        return x

    def y(self, i, j, t):
        tied, others = self.ties(t), [z for z in self.present(t) if z not in (i, j)]
        total = sum((((i, z) in tied) - ((j, z) in tied)) ** 2 for z in others)  # (4)
        if self.directed:
            total += sum((((z, i) in tied) - ((z, j) in tied)) ** 2 for z in others)  # (3)
        return sqrt(total)

    def attributes(self, t):
        table = pd.DataFrame(index=self.present(t))
        if "profiles" in self.tables:
            table = table.join(self.tables["profiles"].set_index("entity"))
        if "activity" in self.tables:
            totals = self.tables["activity"].query("time <= @t").drop(columns="time").groupby("entity").sum()
            table = table.join(totals.reindex(table.index, fill_value=0))
        return [c.fillna(c.median() if c.dtype.kind in "if" else "missing").to_dict() for _, c in table.items()]

    def ranges(self, t):
        return [
            None if isinstance(min(c.values()), str) else max(c.values()) - min(c.values()) for c in self.attributes(t)
        ]

    def d(self, i, j, t):
        each = [
            float(c[i] != c[j]) if span is None else abs(c[i] - c[j]) / (span or 1)  # (44), (45)
            for c, span in zip(self.attributes(t), self.ranges(t), strict=True)
        ]
        return sqrt(sum(d * d for d in each)) if self.aha else sum(each) / max(len(each), 1)  # (G1), (46)

    def maxima(self, now):
        pairs = [(i, j, t) for t in range(now + 1) for i, j in combinations(self.present(t), 2)]
        x = max((x for t in range(now + 1) for x in self.ties(t).values()), default=0)
        return x or 1, max(self.y(*pair) for pair in pairs) or 1, max(self.d(*pair) for pair in pairs) or 1

    def adopters(self, t):
        return [i for i, tau in self.tau.items() if tau <= t]

    def powers(self, j, t, now):
        (x_max, y_max, d_max), tied, adopters = self.maxima(now), self.ties(t), self.adopters(t)
        friends = [i for i in adopters if (i, j) in tied]
        joined = [(a, b) in tied or (b, a) in tied for a, b in permutations(friends, 2)]
        return (
            sum(tied.get((i, j), 0) / x_max for i in adopters),  # (2), (8)
            sum((y_max - self.y(i, j, t)) / y_max for i in adopters),  # (5), (9)
            sum((d_max - self.d(i, j, t)) / d_max for i in adopters) if self.attributes(t) else 0,  # (7), (10)
            np.mean(joined) if joined else 0,
        )

    def at_risk(self, t):
        return [j for j in self.present(t) if j not in self.adopters(t)]

    def training(self, now):
        """Figure 1."""
        train = {}
        for k in self.adopters(now):
            if self.tau[k] >= 1 and k in self.present(self.tau[k] - 1):
                train[k] = (*self.powers(k, self.tau[k] - 1, now), 1)
        for j in self.at_risk(now):
            if j in self.present(now - 1):
                train[j] = (*self.powers(j, now - 1, now), 0)
        return train

    def test(self, now):
        return {q: (*self.powers(q, now, now), self.tau.get(q) == now + 1) for q in self.at_risk(now)}

    def cascade(self, v, now, p=None):
        neighbours = [u for u, w in self.ties(now) if w == v]
        new = sum(self.tau.get(u) == now for u in neighbours)
        return 1 - (1 - (p or 1 / len(neighbours))) ** new if new else 0  # (47)

    def influence_probability(self, v, now):
        def items(who):
            return {
                what: max(t, 0) for (e, what), t in self.firsts.items() if e == who and what != self.item and t <= now
            }

        resists = 1
        for u in (u for u in self.adopters(now) if (u, v) in self.ties(now) and items(u)):
            spread = [(u, v) in self.ties(t) and items(v).get(what, -1) > t for what, t in items(u).items()]
            resists *= 1 - sum(spread) / len(spread)
        return 1 - resists  # (1)
