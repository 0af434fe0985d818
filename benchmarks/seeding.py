"""Seeds tested where the truth is known: the simulator goes on with and without them, on the same random draws."""

import numpy as np
import pandas as pd

from benchmarks.mobile import stored_results
from benchmarks.runs import HOME, run_workflow
from uptake._schema import Simulate
from uptake.simulation.world import World

SETTINGS = Simulate(entities=5000, periods=12, rate=0.01)
SEEDS, HORIZON, FUTURES, WORLDS = 20, 4, 200, (1, 2, 3)


def gains(seed: int) -> dict[str, float]:
    home, study = HOME / f"seeding-{seed}", {"name": "world", "simulate": SETTINGS.model_dump()}
    run_workflow(home, {"seed": seed, "forecast": {"seeds": SEEDS, "horizon": HORIZON}, "studies": [study]}, "forecast")
    results, world = stored_results(home / "results/world"), World(SETTINGS.model_dump(), seed)
    rng, snapshot = np.random.default_rng(seed), results.snapshot(SETTINGS.periods)
    *_, (_, level, _, adopted) = world.adopt()
    picked, adopter = pd.read_csv(results.folder.forecast("seeds.csv")), np.isfinite(results.study.adopted)
    ids = results.study.names(np.arange(snapshot.n)).astype(int) - 1
    by_degree = ids[np.argsort(np.where(adopter, 0, -snapshot.ties.sum(axis=0)), kind="stable")[:SEEDS]]
    further = []
    for _ in range(FUTURES):
        draws = rng.random((HORIZON, world.n))
        unseeded = np.isfinite(world.continued(adopted, [level] * HORIZON, draws))
        for seeds in (
            picked["entity"].to_numpy() - 1,
            by_degree,
            rng.choice(ids[~adopter], SEEDS, replace=False),
        ):
            start = adopted.copy()
            start[seeds] = SETTINGS.periods
            seeded = np.isfinite(world.continued(start, [level] * HORIZON, draws))
            further.append(np.delete(seeded.astype(int) - unseeded, seeds).sum())
    ours, degree, random = np.reshape(further, (-1, 3)).T
    return {
        "predicted": picked["expected_gain"].sum(),
        "uptake": ours.mean(),
        "highest degree": degree.mean(),
        "random": random.mean(),
        "standard error of uptake less degree": (ours - degree).std() / FUTURES**0.5,
    }


if __name__ == "__main__":
    print(pd.DataFrame({f"simulated world {seed}": gains(seed) for seed in WORLDS}).round(1).to_string())
