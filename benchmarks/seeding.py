"""Seeds tested where the truth is known: the simulator goes on with and without them, on the same random draws."""

import heapq
from array import array
from collections.abc import Callable, Iterable
from copy import copy

import numpy as np
import pandas as pd
from cynetdiff.models import IndependentCascadeModel

from benchmarks.figures import record
from benchmarks.results import in_memory
from benchmarks.runs import HOME
from benchmarks.worlds import HORIZON, SEEDS, Trial, by_degree, further_adopters, worlds
from uptake.config.loading import validated
from uptake.forecasting.item.forecast import forecast_after
from uptake.simulation.logs import write_logs
from uptake.simulation.presets import START

FUTURES = 200
_CANDIDATES, _CASCADES = 200, 1000


def lazy_greedy(worth: Callable[[list[int]], float], candidates: Iterable[int]) -> list[int]:
    """CELF (Leskovec and others, 2007): a candidate's gain is worked out anew only when it leads."""
    seeds, total = list[int](), 0.0
    heap = sorted((-worth([each]), each, 0) for each in candidates)
    while len(seeds) < SEEDS:
        loss, each, known_at = heapq.heappop(heap)
        if known_at == len(seeds):
            seeds, total = [*seeds, each], total - loss
        else:
            heapq.heappush(heap, (total - worth([*seeds, each]), each, len(seeds)))
    return seeds


def by_uptake(world: Trial) -> tuple[list[int], float]:
    """The seeds of a forecast from the world's logs, and their predicted gain."""
    raw = (HOME / "seeding").absolute()
    write_logs(raw, world)
    study = {name: str(raw / f"{name}.csv") for name in ("interactions", "adoptions", "profiles", "activity")}
    study |= {"name": "world", "item": world.preset.item, "start": START}
    config = validated({"forecast": {"horizon": HORIZON, "seeds": SEEDS, "simulations": 20}, "studies": [study]})
    seeds = forecast_after(in_memory(config, HOME / "forecasts/world"), world.periods).seeds
    return (seeds["entity"].astype(int) - 1).tolist(), seeds["expected_gain"].sum()


def by_the_true_model(world: Trial) -> list[int]:
    """Among the entities whose neighbours are together likeliest to adopt."""
    unseeded, waiting = world.chances([]), np.isinf(world.adopted)
    candidates = np.argsort(-(waiting * (world.ties @ (waiting * unseeded))))[:_CANDIDATES]
    return lazy_greedy(lambda seeds: np.delete(world.chances(seeds) - unseeded, seeds).sum(), candidates.tolist())


def without_the_hidden_trait(world: Trial) -> Trial:
    """The same past, and the true model less the one trait that no log records."""
    blind = copy(world)
    blind.adopted, blind.settings = world.adopted, {**world.settings, "confounder": 0}
    vars(blind).pop("level", None)
    return blind


def by_weighted_cascade(world: Trial) -> list[int]:
    """A tie passes adoption on with the chance 1 / its target's degree. Adopters are taken out of the network."""
    waiting = np.flatnonzero(np.isinf(world.adopted))
    inside, degree = world.ties[waiting][:, waiting], world.ties.sum(axis=0)[waiting]
    chances = array("f", 1 / degree[inside.indices])
    model = IndependentCascadeModel(
        array("I", inside.indptr[:-1]), array("I", inside.indices), activation_probs=chances, rng=world.rng(10)
    )
    candidates = np.argsort(-(inside @ (1 / degree.clip(1))))[:_CANDIDATES]
    seeds = lazy_greedy(lambda seeds: model.compute_marginal_gains(seeds, [], _CASCADES)[0], candidates.tolist())
    return list(waiting[seeds])


def gains(world: Trial) -> dict[str, float]:
    """The further adopters that each choice of seeds brings."""
    ours, predicted = by_uptake(world)
    choices = {
        "ceiling": by_the_true_model(world),
        "ceiling without the hidden trait": by_the_true_model(without_the_hidden_trait(world)),
        "uptake": ours,
        "highest degree": by_degree(world),
        "CELF": by_weighted_cascade(world),
    }
    table = further_adopters(world, choices, FUTURES)
    return {
        **table.mean(),
        "uptake predicted": predicted,
        "error of the lead": (table["uptake"] - table["highest degree"]).sem(),
    }


def main() -> None:
    table = pd.DataFrame({name: gains(world) for name, world in worlds().items()}).T
    errors, ratio = table.pop("error of the lead"), table["uptake predicted"] / table["uptake"]
    shares = table.drop(columns="uptake predicted").div(table["ceiling"], axis=0)
    summary = {
        "mean": table.mean(),
        "mean share of the ceiling": shares.mean().map("{:.1%}".format),
        "largest standard error of the lead over degree": {"uptake": errors.max()},
        "mean of predicted over true gain": {"uptake predicted": f"{ratio.mean():.2f}"},
        "worlds predicted within 25%": {"uptake predicted": f"{ratio.between(0.75, 1.25).sum()} of {len(ratio)}"},
    }
    rows = pd.DataFrame([dict(row) for row in summary.values()], index=list(summary))
    record("seeds", pd.concat([table, rows]).rename_axis("simulated world"), "{:.1f}")


if __name__ == "__main__":
    main()
