"""Who adopts next, after each adoption of the field's cascades: `python -m benchmarks.next_adopter [STUDY...]`.

The protocol is that of MS-HGAT (Sun, Rao, Zhang and others, AAAI 2022). Cascades of 2 to 500 users are sorted by their
times and split 80, 10 and 10. In a judged cascade, each user from the second to the 200th is a target.
"""

import argparse
import warnings
from collections.abc import Iterator
from functools import partial
from itertools import islice

import numpy as np
import pandas as pd

import uptake
from benchmarks.figures import record
from benchmarks.kept import BENCHMARKS, kept, uptake_code
from benchmarks.studies import original_of
from uptake.datasets.cascades import CASCADES, Cascades, adoptions_of, by_their_times, cascade_tables
from uptake.forecasting.live.backtest import TOPS, hit_measures, rank_of

# Hits@10, @50 and @100 of the best of eleven neural models: SDVD on twitter and douban, and RotDiff on android.
PUBLISHED = {
    "twitter": (0.3771, 0.5463, 0.6374),
    "douban": (0.2310, 0.3816, 0.4594),
    "android": (0.1119, 0.2269, 0.3147),
}
_RUNS = {
    "twitter": ["from history", "live"],
    "douban": ["from history", "live"],
    "android": ["from history", "from history, no ties"],
    "retweets": ["from history", "from history, no ties", "live", "live, no ties"],
}
_MEANS = {"from history": ["twitter", "douban", "android"], "live": ["twitter", "douban"]}
_LONGEST, _LAST_TARGET = 500, 200


def split(name: str, validation: bool = False) -> tuple[Cascades, Cascades]:
    """The cascades that are known, and those that are judged."""
    every = by_their_times(CASCADES[name](original_of(name)))
    cascades = [cascade for cascade in every.items() if 2 <= len(cascade[1]) <= _LONGEST]
    first, last = (int(share * len(cascades)) for share in ((0.8, 0.9) if validation else (0.9, 1)))
    return dict(cascades[:first]), dict(cascades[first:last])


def _from_history(known: Cascades, judged: Cascades, ties: pd.DataFrame | None) -> Iterator[tuple[str, float]]:
    """The model has the known cascades whole, and of a judged one only the users so far."""
    model = uptake.fit(ties, adoptions_of(known))
    for item, cascade in judged.items():
        users = list(islice(cascade, _LAST_TARGET))
        for place in range(1, len(users)):
            yield item, rank_of(users[place], model.next_adopters(adopters=users[:place])["entity"])


def _live(known: Cascades, judged: Cascades, ties: pd.DataFrame | None) -> Iterator[tuple[str, float]]:
    """The model is fitted before the first judged cascade, and has every adoption up to the target's predecessor."""
    rows = adoptions_of(known | judged)
    rows["next"], rows["place"] = rows.groupby("item")["entity"].shift(-1), rows.groupby("item").cumcount() + 1
    rows = rows.sort_values("time", kind="stable", ignore_index=True)
    is_judged = rows["item"].isin(judged)
    taken = int(rows["time"].searchsorted(rows["time"][is_judged].min()))
    model = uptake.fit(ties, rows[["entity", "item", "time"]][:taken])
    entity, item, moment = rows["entity"].tolist(), rows["item"].tolist(), rows["time"].to_numpy("M8[us]").astype(float)
    for row in np.flatnonzero(is_judged & rows["next"].notna() & (rows["place"] < _LAST_TARGET)).tolist():
        # This is what `update` does once it has read its rows, which would take most of the time here.
        model._live.add_adoptions(entity[taken : row + 1], item[taken : row + 1], moment[taken : row + 1])
        model._note_newcomers()
        taken = row + 1
        yield item[row], rank_of(rows["next"][row], model.next_adopters(item[row])["entity"])


def ranks_of(name: str, run: str, validation: bool = False) -> pd.DataFrame:
    """Each target's item and rank."""
    ties = None if "no ties" in run else cascade_tables(original_of(name), name).get("interactions")
    with warnings.catch_warnings(action="ignore", category=uptake.UptakeWarning):
        ranks = (_live if run.startswith("live") else _from_history)(*split(name, validation), ties)
        return pd.DataFrame(ranks, columns=["item", "rank"])


def _error_between_cascades(values: pd.Series, items: pd.Series) -> float:
    """The standard error of a mean. The targets of one cascade go together."""
    sums = (values - values.mean()).groupby(items).sum()
    return float(np.sqrt(np.square(sums).sum() * len(sums) / (len(sums) - 1)) / len(values))


def over_the_published(name: str, ranks: pd.DataFrame) -> tuple[list[float], float, float]:
    """The three hit rates as the field counts them, their mean ratio to the published ones, and its standard error.

    The field takes the end of a cascade for a target, and always hits it. It gets the last of the k places here.
    """
    sizes = ranks["item"].value_counts()
    ends = pd.DataFrame({"item": sizes.index[sizes < _LAST_TARGET - 1], "rank": 0.0})
    every = pd.concat([ranks, ends], ignore_index=True)
    hits = pd.DataFrame({top: every["rank"] < top for top in TOPS})
    ratios = (hits / np.array(PUBLISHED[name])).mean(axis=1)
    return hits.mean().tolist(), ratios.mean(), _error_between_cascades(ratios, every["item"])


def _plain(ranks: pd.DataFrame) -> dict[str, str]:
    measures, rank = hit_measures(ranks["rank"].to_numpy()), ranks["rank"]
    values = {(f"Hits@{top}", f"hits_{top}"): 1.0 * (rank <= top) for top in TOPS}
    values |= {(f"MAP@{top}", f"map_{top}"): (rank <= top) / rank for top in TOPS[::2]}
    return {"targets": f"{len(ranks):,}"} | {
        title: f"{measures[key]:.3f} ± {_error_between_cascades(gains, ranks['item']):.3f}"
        for (title, key), gains in values.items()
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", default=list(_RUNS), help=", ".join(_RUNS))
    parser.add_argument("--validation", action="store_true", help="judge the validation cascades, as any tuning must")
    options, plain, compared, ratios = parser.parse_args(), {}, {}, {}
    code = [BENCHMARKS / "next_adopter.py", *uptake_code()]
    for name, run in [(study, each) for study in options.studies for each in _RUNS[study]]:
        keys = {"name": name, "run": run, "validation": options.validation}
        ranks = kept("next-adopter", keys, code, partial(ranks_of, name, run, options.validation))
        plain[f"{name}, {run}"] = _plain(ranks)
        if name in _MEANS.get(run, ()):
            hits, *ratios[name, run] = over_the_published(name, ranks)
            compared[f"{name}, {run}"] = {
                "uptake": ", ".join(f"{value:.3f}" for value in hits),
                "best published": ", ".join(f"{value:.3f}" for value in PUBLISHED[name]),
                "ratio": "{:.2f} ± {:.2f}".format(*ratios[name, run]),
            }
    for run, names in _MEANS.items():
        if set(names) <= set(options.studies):
            means, errors = np.transpose([ratios[name, run] for name in names])
            compared[f"mean, {run}"] = {"ratio": f"{means.mean():.2f} ± {np.linalg.norm(errors) / len(errors):.2f}"}
    record("next-adopter", pd.DataFrame.from_dict(plain, orient="index"))
    record("next-adopter-published", pd.DataFrame.from_dict(compared, orient="index"))


if __name__ == "__main__":
    main()
