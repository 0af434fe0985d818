"""What is known of the items' counts at the end of a week, as shares of what all items had."""

import numpy as np

from uptake.counting.conditions import Conditions
from uptake.counting.latest_adoptions import OLD, RATE_HALF_LIFE
from uptake.counting.tally import Tally
from uptake.methods.level import ceilings, telling_weeks
from uptake.methods.totals import FEW_ADOPTIONS, usual_count
from uptake.network.fading import fading, fading_weeks

_LAGS = 4
_ODD_WEEKS = 8  # the latest, in which a sudden change is looked for
_PRIOR_NEWCOMERS = 10  # an item draws newcomers as all items do, until about so many say otherwise


def telling_weeks_of(tally: Tally, conditions: Conditions, t: int) -> np.ndarray:
    """The open weeks up to t, without those in which nearly all that sells was off sale."""
    weeks = tally.open_weeks[tally.open_weeks <= t]
    return np.asarray(weeks[telling_weeks(conditions.of_all[weeks - tally.first])])


class Past:
    """A tally's open weeks up to the week t, with the `latest_features` of that week.

    The `level` is the adoptions of all items in a wholly open next week in which nothing is planned.
    """

    def __init__(self, tally: Tally, t: int, latest: np.ndarray, conditions: Conditions) -> None:
        self._latest, self.conditions = latest, conditions
        self.tally, self.t, self.weeks = tally, t, telling_weeks_of(tally, conditions, t)
        self.columns = self.weeks - tally.first
        self._of_all = conditions.of_all[self.columns].clip(0.01)
        self.openness = tally.openness[self.columns].clip(0.01) * self._of_all  # with the lift of all items
        self.adoptions = tally.of_all_items[self.columns]
        self.level = usual_count(self.adoptions / self.openness)

    def business(self, adoptions: np.ndarray | float, openness: np.ndarray | float) -> np.ndarray:
        """How busy weeks were with so many adoptions of all items, where a week at the level is 1."""
        return np.asarray((adoptions + FEW_ADOPTIONS * openness) / (self.level + FEW_ADOPTIONS))

    def _first_weeks(self) -> float:
        """The mean count of recent launches in their first week."""
        tally = self.tally
        launches = np.flatnonzero(np.isin(tally.launch, self.weeks))
        weeks = tally.launch[launches].astype(int)
        counts = tally.everyone[launches, weeks - tally.first] if len(launches) else np.empty(0)
        weights = fading(self.t - weeks, 2)
        return float((counts @ weights + 0.1) / (tally.openness[weeks - tally.first] @ weights + 0.1))

    def described(self, items: np.ndarray, coming: int) -> np.ndarray:
        """(items, features) for the week that has the column `coming` among the conditions.

        They are the rate r with that week's lift, the age, the weeks since the last adopter, some ratios, the latest
        and those of the plans. The ratios set these beside the smoothed rate: the latest weeks' counts, faster and
        slower rates, the baskets' rate and the total.
        """
        tally, rows = self.tally, self.tally.row_of(items)
        weekly, launch = tally.weekly(items).take(self.columns, axis=1).astype(float), tally.launch[rows]
        lifts, lived = self.conditions.of(items), self.weeks >= launch[:, None]
        exposure = lived * self.business(self.adoptions, self.openness) * (lifts[:, self.columns] / self._of_all)

        def rate_of(counts: np.ndarray, half_life: float) -> np.ndarray:
            weights = fading_weeks(len(self.weeks), half_life)
            return np.asarray(
                (np.einsum("ij,j->i", counts, weights) + 0.1) / (np.einsum("ij,j->i", exposure, weights) + 0.1)
            )

        smoothed, of_latest = rate_of(weekly, RATE_HALF_LIFE), self._latest[rows.clip(max=len(self._latest) - 1)]
        of_latest = np.column_stack([self.sudden_change(items), of_latest[:, 1:]])
        # After a sudden change, the rate goes halfway from the smoothed one to that of the time since.
        rate = smoothed * np.sqrt(of_latest[:, 0])
        if (launch > self.t).any():
            rate[launch > self.t] = smoothed[launch > self.t] = self._first_weeks()
        latest = [-min(lag, len(self.weeks)) for lag in range(1, _LAGS + 1)]
        lags = (weekly[:, latest] + 0.5) / (smoothed[:, None] * exposure[:, latest] + 0.5)
        basket_size = self.adoptions / tally.baskets.sum(axis=0)[self.columns].clip(1)
        others = [
            *(rate_of(weekly, half_life) for half_life in (0.7, 4, 8)),
            rate_of(tally.weekly(items, tally.baskets).take(self.columns, axis=1) * basket_size, 2),
            weekly.sum(axis=1) + tally.earlier[rows] + 1,
        ]
        age = np.where(launch < 1, OLD, (self.t - launch).clip(-1, OLD))
        quiet = np.where(weekly > 0, np.arange(len(self.weeks))[::-1], len(self.weeks)).min(axis=1)
        of_plans = []
        if self.conditions.has_plans:
            surprise = np.array([weekly, rate_of(weekly, np.inf)[:, None] * exposure])
            of_plans = self.conditions.plan_features(items, self.columns, coming, surprise)
        ratios = (values / smoothed for values in others)
        return np.column_stack([rate * lifts[:, coming].clip(1e-9), age, quiet, lags, *ratios, of_latest, *of_plans])

    def sudden_change(self, items: np.ndarray) -> np.ndarray:
        """Each item's rate since its last one, over its smoothed rate.

        A change that the plans explain is none, and neither is one that has passed.
        """
        rows, lifts = self.tally.row_of(items), self.conditions.of(items)[:, self.columns]
        change, relative = self._latest[rows.clip(max=len(self._latest) - 1), 0], lifts / self._of_all
        lately = (self.weeks >= self.tally.launch[rows, None]) * fading_weeks(len(self.weeks), RATE_HALF_LIFE)
        usual = ((relative * lately).sum(axis=1) + 1e-9) / (lately.sum(axis=1) + 1e-9)
        explained = np.clip((relative[:, -1] + 1e-3) / (usual + 1e-3), np.minimum(change, 1), np.maximum(change, 1))
        is_odd = (self.conditions.of(items, self.conditions.passed)[:, self.columns] != 1) | (lifts == 0)
        return np.where(is_odd[:, -_ODD_WEEKS:].any(axis=1), 1, change / explained)

    def ceiling(self, items: np.ndarray) -> np.ndarray:
        """The most adopters that each item may expect in a wholly open next week. One yet to launch has no limit."""
        tally, weeks = self.tally, self.t - self.tally.first + 1
        most = ceilings(tally.weekly(items)[:, :weeks], tally.openness[:weeks])[:, 0]
        return np.where(tally.launch[tally.row_of(items)] > self.t, np.inf, most)

    def newcomers_share(self, items: np.ndarray) -> np.ndarray:
        """Of each item's adopters next week: that of all items, times how much more than others it has drawn them."""
        tally, weights = self.tally, fading_weeks(len(self.weeks), 4)
        of_all = (self.adoptions - tally.known.sum(axis=0)[self.columns]) / self.adoptions.clip(1)
        latest = fading_weeks(len(self.weeks), 1) * self.business(self.adoptions, self.openness) * (self.adoptions > 0)
        everyone, known = (tally.weekly(items, among)[:, self.columns] for among in (tally.everyone, tally.known))
        came, usual = (((counts * weights).sum(axis=1)) for counts in (everyone - known, everyone * of_all))
        share = latest @ of_all / max(latest.sum(), 1e-300) * (came + _PRIOR_NEWCOMERS) / (usual + _PRIOR_NEWCOMERS)
        return np.asarray(share.clip(max=0.95))


def terms_of(x: np.ndarray) -> np.ndarray:
    """The features in the form that a regression needs."""
    rate, age, quiet = x[:, :3].T
    ages = [np.log(age + 2), age < 0, age == 0, age == 1, age == OLD]
    return np.column_stack([np.ones(len(x)), np.log(rate), *ages, np.log1p(quiet), np.log(x[:, 3:])])
