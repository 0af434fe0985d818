"""Earlier releases kept no records, and the next run may replace the last forecast that they issued."""

from datetime import UTC, datetime

from uptake.files.plain import read_json
from uptake.store.folder import Folder
from uptake.store.summary import read_summary


def keep_unrecorded_forecast(folder: Folder) -> None:
    """Only if it was made from the data that lie beside it, since those say of which item and dates it is."""
    described, ranking = folder.forecast("summary.json"), folder.forecast("ranking.parquet")
    if folder.records("forecasts").exists() or not all(file.exists() for file in (described, ranking, folder.summary)):
        return
    about, summary, issued = read_json(described), read_summary(folder.data("")), described.stat().st_mtime
    if about["week"] == summary.last_week + 1 and issued >= folder.summary.stat().st_mtime:
        import pandas as pd  # every run comes here, and only one goes this far

        from uptake.store.track_record import keep_forecast

        frames = {"ranking": pd.read_parquet(ranking), "demand": pd.DataFrame(about["demand"])}
        keep_forecast(folder, frames, about["method"], summary, datetime.fromtimestamp(issued, UTC))
