"""Figure 1: an evaluation's training and test sets."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from uptake.engine.results import Files, Result, Results
from uptake.files.columnar import table_of, to_numpy
from uptake.network.distances import SUMS, Sums
from uptake.network.study import STUDY


class Powers(NamedTuple):
    """One value per record."""

    influence: np.ndarray
    equivalence: np.ndarray
    similarity: np.ndarray
    connectedness: np.ndarray

    def matrix(self, count: int = 3) -> np.ndarray:
        """(records, the first `count` powers)."""
        return np.column_stack(self[:count])


class Records(NamedTuple):
    """One record per entity, in the study's order."""

    powers: Powers
    adopted: np.ndarray  # flags


class Sets(NamedTuple):
    training: Records
    test: Records

    def why_no_auc(self) -> str | None:
        adopted = self.test.adopted
        if adopted.all() or not adopted.any():
            return "everyone has adopted" if adopted.all() else "nobody adopts"
        return one_class(self.training.adopted)


def one_class(adopted: np.ndarray) -> str | None:
    """Why nothing can be learnt from these training outcomes, if that is so."""
    if adopted.all() or not adopted.any():
        return f"the training set has no {'non-adopters' if adopted.any() else 'adopters'}"
    return None


def _tidy(values: np.ndarray) -> np.ndarray:
    """Keep 40 bits, so that powers that are equal but for round-off are equal."""
    mantissa, exponent = np.frexp(values)
    return np.ldexp(np.round(mantissa * 2.0**40), exponent - 40)


def _places(at_risk: np.ndarray, entities: np.ndarray) -> np.ndarray:
    """Of those among the entities that are at risk. The others adopt in the week they join, or have left."""
    places = np.searchsorted(at_risk, entities)
    places = places[places < len(at_risk)]
    return np.asarray(places[at_risk[places] == entities[: len(places)]])


def build_sets(weekly: Sequence[Sums], adopted: np.ndarray) -> tuple[Sets, tuple[np.ndarray, np.ndarray]]:
    """The sets for predicting week T + 1 from the sums of weeks 0 to T, and the entities of each set.

    `adopted` has each entity's week of adoption. Only the test set's outcome looks past T.
    """
    now = len(weekly) - 1
    x_max, y_max, d_max = (max(getattr(sums, name) for sums in weekly) or 1 for name in ("x_max", "y_max", "d_max"))
    adopters = np.flatnonzero(adopted < now).astype(np.int32)

    def records(rows: dict[int, np.ndarray | slice]) -> tuple[Records, np.ndarray]:
        """From these rows of each week's sums."""
        entities = [weekly[t].at_risk[chosen] for t, chosen in rows.items()]
        order = np.argsort(entity := np.concatenate(entities))
        week = np.repeat(list(rows), list(map(len, entities)))[order]
        count = np.array([sums.adopters for sums in weekly])[week]

        def raw(name: str) -> np.ndarray:
            return np.concatenate([getattr(weekly[t], name)[chosen] for t, chosen in rows.items()])[order]

        def closeness(name: str, largest: float) -> np.ndarray:  # (5) and (7), summed as in (9) and (10)
            power = count - raw(name) / largest
            return _tidy(np.where(power > 1e-12 * count, power, 0))

        similarity = closeness("d", d_max) if weekly[now].attributes else np.zeros(len(order))
        powers = Powers(_tidy(raw("x") / x_max), closeness("y", y_max), similarity, raw("connectedness"))
        return Records(powers, adopted[entity[order]] == week + 1), entity[order]

    # Adopters enter with their powers of the week before they adopt, the others with those of T - 1.
    earlier = {t: _places(weekly[t].at_risk, adopters[adopted[adopters] == t + 1]) for t in range(now - 1)}
    (training, trained), (test, tested) = records({**earlier, now - 1: slice(None)}), records({now: slice(None)})
    return Sets(training, test), (trained, tested)


def _built(results: Results, week: int) -> tuple[Sets, tuple[np.ndarray, np.ndarray]]:
    return build_sets([results.get(SUMS, t) for t in range(week)], results.get(STUDY).adopted)


def _set_tables(results: Results, week: int) -> Files:
    tables = {}
    for name, records, entities in zip(_FILES, *_built(results, week), strict=True):
        ids, adopted = results.get(STUDY).ids_of(entities), records.adopted.astype(np.int8)
        tables[name] = table_of({"entity": ids} | records.powers._asdict() | {"adopted": adopted})
    return tables


def _sets(results: Results, week: int) -> Sets:
    tables = results.get(SET_TABLES, week)["training.parquet"], results.get(TEST_SET, week)
    powers = (Powers(*(to_numpy(table[name]) for name in Powers._fields)) for table in tables)
    return Sets(*map(Records, powers, (to_numpy(table["adopted"]) == 1 for table in tables)))


_FILES = ("training.parquet", "test.parquet")
SET_TABLES = Result(_set_tables, "weeks/{week}/", keep=1)
SETS = Result(_sets, keep=1)
UNSTORED_SETS = Result(lambda results, week: _built(results, week)[0], keep=1)  # for the week of a forecast
TEST_SET = Result(lambda results, week: results.get(SET_TABLES, week)["test.parquet"], keep=1)
