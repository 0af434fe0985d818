"""The test of influence and the seeds' gain, in worlds where the truth is known and on the real studies.

python -m benchmarks.influence [worlds | gains | studies]
"""

import sys
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.figures import record
from benchmarks.results import in_memory
from benchmarks.runs import HOME
from benchmarks.studies import real_study
from benchmarks.worlds import HORIZON, SEEDS, Advertised, Cohorts, Trial, by_degree, further_adopters
from uptake.config.loading import validated
from uptake.explain.timing import TIMING_TABLES, DatedTies, Lives, Timing, first_ties, shuffle_test
from uptake.forecasting.item.forecast import FORECAST
from uptake.simulation.logs import TABLES_OF_WORLD

_SETTINGS: dict[str, Any] = {"entities": 8000, "periods": 20, "rate": 0.01, "equivalence": 0}
_TESTED_WORLDS, _SEEDED_WORLDS, _FUTURES = 50, 20, 20
# The kind of world, its `influence` and its `confounder`.
_TESTED = {
    "no hidden trait": (Trial, 0, 0),
    "a strong hidden trait": (Trial, 0, 1.5),
    "cohorts that join late": (Cohorts, 0, 1.5),
    "weak influence": (Trial, 0.5, 1),
    "weak influence and cohorts": (Cohorts, 0.5, 1),
    "advertisements": (Advertised, 0, 0),
}
_SEEDED = {"no influence": (0, 1.5), "weak influence": (0.5, 1), "the default influence": (1.1, 1.5)}
_STUDIES = dict.fromkeys(("travel", "travel-visas", "bitcoin", "farmers", "doctors"), "public")
_STUDIES["lastfm"] = "catalogues"


def timing_in(world: Trial) -> Timing:
    """As the world's logs would show it, in which a tie begins with its first call."""
    called = world.calls.any(axis=0)
    ties = DatedTies(world.source[called], world.target[called], 1 + (world.calls > 0).argmax(axis=0)[called], False)
    first_tie = first_ties(ties.source, ties.target, ties.born, world.n)
    return shuffle_test(ties, Lives(world.joined, first_tie, world.adopted, np.full(world.n, np.inf)), world.periods)


def in_worlds() -> None:
    rows = {}
    for name, (kind, influence, confounder) in _TESTED.items():
        settings = _SETTINGS | {"influence": influence, "confounder": confounder}
        found = [timing_in(kind(seed, **settings)) for seed in range(1, _TESTED_WORLDS + 1)]
        rows[name] = {
            "influence": f"{influence:g}",
            "confounder": f"{confounder:g}",
            "close ties": np.mean([timing.close_ties for timing in found]),
            "by chance": np.mean([timing.by_chance for timing in found]),
            "influence is reported in": f"{np.mean([timing.shows_influence for timing in found]):.0%}",
        }
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("simulated worlds with")
    record("influence-worlds", table, "{:.0f}", "worlds")


def _seeds_of(world: Trial) -> pd.DataFrame:
    """Those of a forecast from the world's weekly counts of calls, its adoptions and its profiles."""
    (week, tie), adopters = np.nonzero(world.calls), np.flatnonzero(np.isfinite(world.adopted))
    ends = {"source": 1 + world.source[tie], "target": 1 + world.target[tie]}
    tables = {
        "interactions": ends | {"time": 1 + week, "weight": world.calls[week, tie]},
        "adoptions": {"entity": 1 + adopters, "time": world.adopted[adopters].astype(int)},
        "profiles": next(TABLES_OF_WORLD["profiles"](world)),
    }
    folder = (HOME / "influence/world").absolute()
    folder.mkdir(parents=True, exist_ok=True)
    for name, table in tables.items():
        pd.DataFrame(table).to_parquet(folder / f"{name}.parquet")
    study = {"name": "world"} | {name: str(folder / f"{name}.parquet") for name in tables}
    config = validated({"forecast": {"horizon": HORIZON, "seeds": SEEDS, "simulations": 20}, "studies": [study]})
    return in_memory(config, folder).get(FORECAST).seeds


def _gains_in(world: Trial) -> dict[str, float]:
    seeds = _seeds_of(world)
    choices = {"true gain": (seeds["entity"].astype(int) - 1).tolist(), "highest degree": by_degree(world)}
    told = {"with the caveat": seeds["caveat"].iloc[0] != "", "promised gain": seeds["expected_gain"].sum()}
    return told | dict(further_adopters(world, choices, _FUTURES).mean())


def gains() -> None:
    rows = {}
    for name, (influence, confounder) in _SEEDED.items():
        settings = _SETTINGS | {"influence": influence, "confounder": confounder}
        found = pd.DataFrame([_gains_in(Trial(seed, **settings)) for seed in range(1, _SEEDED_WORLDS + 1)])
        lead = found["true gain"] - found["highest degree"]
        rows[name] = {
            "influence": f"{influence:g}",
            "confounder": f"{confounder:g}",
            **found.mean(),
            "with the caveat": f"{found['with the caveat'].mean():.0%}",
            "lead, with its standard error": f"{lead.mean():.2f} ± {lead.sem():.2f}",
        }
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("simulated worlds with")
    record("influence-gains", table, "{:.1f}", "gains")


def in_studies() -> None:
    rows = {}
    for name, listing in _STUDIES.items():
        results = in_memory(validated({"studies": [real_study(listing, name)]}), HOME / "influence" / name)
        found = {column: value for column, (value,) in results.get(TIMING_TABLES)["influence.csv"].items()}
        rows[name] = {"close ties": found["close_ties"], "by chance": found["by_chance"], "p": f"{found['p']:.3f}"}
    record("influence-studies", pd.DataFrame.from_dict(rows, orient="index").rename_axis("study"), "{:.1f}", "studies")


if __name__ == "__main__":
    parts = {"worlds": in_worlds, "gains": gains, "studies": in_studies}
    for part in sys.argv[1:] or parts:
        parts[part]()
