"""How well the live model would have named each next adopter of the last weeks, had it been fitted before them."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from uptake.engine.results import Result, Results
from uptake.features.live.questions import Question, best_of
from uptake.forecasting.live.fitting import NEXT_ADOPTER, Lists, asked_at, fit_ranker, questions_in_time
from uptake.forecasting.live.history import History
from uptake.network.sampling import at_most
from uptake.network.study import STUDY

TOPS = (10, 50, 100)
_WEEKS, _QUESTIONS = 4, 2000


def rank_of(answer: object, ranked: np.ndarray | pd.Series) -> float:
    """From 1, and infinite if it is not listed."""
    places = np.flatnonzero(ranked == answer)
    return float(places[0] + 1) if len(places) else np.inf


def hit_measures(ranks: Sequence[float] | np.ndarray) -> dict[str, float]:
    """For each top k, the share of the answers within it, and their mean of 1 / rank, each with its standard error."""
    ranks, measures = np.asarray(ranks, float), dict[str, float]()
    for name, gain in (("hits", 1), ("map", 1 / ranks)):
        for top in TOPS:
            values = pd.Series(gain * (ranks <= top), dtype=float)
            measures |= {f"{name}_{top}": values.mean(), f"{name}_{top}_error": values.sem()}
    return measures


def _popularity(question: Question, half_life: int) -> np.ndarray:
    """Those who have adopted most: ever, or with one of the timeline's half-lives."""
    moment = question.moment
    counts = moment.answers.size if half_life < 0 else moment.activity()[half_life]
    counts = counts * moment.answers.names.jitter
    counts[question.members] = 0
    return best_of(counts, max(TOPS))


def _table(results: Results) -> pd.DataFrame:
    last, seed = results.get(STUDY).summary.last_week, results.setting("seed")
    first = last + 1 - min(results.setting("backtest") or _WEEKS, max(last // 4, 1))
    before, whole, rng = History(results, first - 1), History(results, last), np.random.default_rng([seed, 8])
    ranker = fit_ranker(before, NEXT_ADOPTER, seed)
    whole.take_over_fits(before)

    lists, nobody = Lists(whole, of_items=True), np.empty(0, np.intp)
    adoptions = at_most(np.flatnonzero((whole.week_of(whole.time) >= first) & (lists.place > 0)), _QUESTIONS, rng)
    ranks: dict[str, list[float]] = {"uptake": [], "popularity": [], "recent popularity": []}
    for question, answer in questions_in_time(
        whole, lists, asked_at(lists, adoptions, np.ones(len(adoptions), bool), rng)
    ):
        ours = ranker.ranked([question], max(TOPS), nobody)[0][0]
        for found, ranked in zip(
            ranks.values(), (ours, _popularity(question, -1), _popularity(question, 1)), strict=True
        ):
            found.append(rank_of(answer, ranked))
    span = {"first_week": first, "last_week": last}
    return pd.DataFrame(
        {"method": method, **span, "questions": len(found), **hit_measures(found)} for method, found in ranks.items()
    )


LIVE_BACKTEST = Result(_table, "tables/next_adopter.csv")
