"""Keep each forecast of the catalogue that was issued, and score those whose week has passed."""

from collections.abc import Callable

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from uptake.evaluation.track_record import NotScored, edges_of, weeks_between
from uptake.forecasting.catalogue.tables import Outlook
from uptake.ingest.calendar import week_dates
from uptake.ingest.summary import Summary
from uptake.stages.item_records import scored_lists
from uptake.store.clean import CleanTables
from uptake.store.folder import Folder
from uptake.store.item_tables import write_item_table
from uptake.store.records import by_subject, keep, records_in

_TOP = 10  # entities that are kept of each item's list
_COLUMNS = ["week", "begins", "ends", "item", "expected", "low", "high", "actual", "top", "top_expected", "top_adopted"]


def keep_outlook(folder: Folder, outlook: Outlook, summary: Summary) -> None:
    week = summary.last_week + 1
    about = dict(zip(("week", "begins", "ends"), (week, *week_dates(summary, week)), strict=True))
    tables = {
        "demand": pa.Table.from_pandas(outlook.demand, preserve_index=False),
        "ranking": outlook.ranking.filter(pc.field("rank") <= _TOP),
    }
    keep(folder.records("catalogue"), f"week-{week}", edges_of(summary, week), about, tables)


def score_outlooks(folder: Folder, study: CleanTables, warn: Callable[[str], None]) -> pd.DataFrame:
    """Saves and returns a row per week and item. Of a week's forecasts, the last counts."""
    tables = []
    for *_, record in by_subject(records_in(folder.records("catalogue"))):
        try:
            if weeks := weeks_between(study.summary, **record.subject):
                demand, top = (record.table(name).to_pandas() for name in ("demand", "ranking"))
                tables.append(scored_lists(study, weeks, demand, top).assign(**record.about)[_COLUMNS])
        except NotScored as cause:
            warn(f"The forecast in {record.path} is not scored, since {cause}.")
    table = pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=_COLUMNS)
    write_item_table(folder.catalogue_track_record, table)
    return table
