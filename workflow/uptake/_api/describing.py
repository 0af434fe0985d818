"""How an item spread."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from uptake._api.study import ingested
from uptake.network.snapshot import Snapshot
from uptake.stages.describing import diffusion_of


@dataclass(frozen=True)
class Diffusion:
    """`tables/diffusion.csv` as `weeks`, and the files of the other names in `tables/`."""

    weeks: pd.DataFrame
    adopters: pd.DataFrame
    bass: pd.DataFrame
    exposure: pd.DataFrame


def diffusion(
    interactions: object = None,
    adoptions: object = None,
    profiles: object = None,
    activity: object = None,
    **study: Any,
) -> Diffusion:
    """The adoption curve with its Bass fit, exposure, and each adopter's threshold and class.

    See `powers` for `study`.
    """
    with ingested((interactions, adoptions, profiles, activity), study) as (_, clean):
        network, last_week = Snapshot.empty(clean.rules), clean.summary.last_week
        for week in range(last_week):
            network = network.advanced(clean.events(week))
        tables = {name: pd.DataFrame(table) for name, table in diffusion_of(clean, network, last_week).items()}
        return Diffusion(weeks=tables.pop("diffusion"), **tables)
