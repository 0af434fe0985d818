"""Small made-up logs in which it is known who comes next."""

import numpy as np
import pandas as pd

from tests.studies import START


def relay(seed=0, items=120, teams=12, size=10):
    """Each item goes through most of one team, in the team's own order. Every team is a ring of ties."""
    rng, rows = np.random.default_rng(seed), []
    for item in range(items):
        team, time = rng.integers(teams), START + pd.Timedelta(hours=9 * item)
        for member in np.flatnonzero(rng.random(size) < 0.8):
            time += pd.Timedelta(minutes=int(rng.integers(1, 300)))
            rows.append((f"t{team}m{member}", f"i{item}", time))
    ties = [(f"t{team}m{i}", f"t{team}m{(i + 1) % size}", START) for team in range(teams) for i in range(size)]
    people = [(f"t{team}m{i}", f"town {team % 3}", 20 + i) for team in range(teams) for i in range(size)]
    return {
        "interactions": pd.DataFrame(ties, columns=["source", "target", "time"]),
        "adoptions": pd.DataFrame(rows, columns=["entity", "item", "time"]).sort_values("time", ignore_index=True),
        "profiles": pd.DataFrame(people, columns=["entity", "town", "age"]),
    }
