"""Doctors who take up tetracycline."""

from pathlib import Path

import pandas as pd

from uptake.ingest.public.surveys import read_survey


def convert(path: Path) -> dict[str, pd.DataFrame]:
    people, tables = read_survey(path, "city", "tetracycline", never=18)
    numbers = {"professional_age_band": "proage", "residence_band": "length"}
    numbers |= {"practised_only_here": "here", "journals": "nojourn"}
    tables["profiles"] = people[["entity"]].assign(
        city="city" + people["city"].astype(int).astype(str),
        specialty="s" + people["special"].astype(int).astype(str),
        **{name: people[original].astype("Int64") for name, original in numbers.items()},
    )
    return tables
