"""Save a forecast."""

from uptake.files.plain import atomic, write_csv, write_json
from uptake.forecasting.item.forecast import Forecast
from uptake.ingest.summary import Summary
from uptake.store.folder import Folder

_SHOWN = 20  # rows of the ranking and of the seeds, in the summary that the report and the terminal read


def save_forecast(folder: Folder, forecast: Forecast, method: str, summary: Summary, excluded: int = 0) -> None:
    """`excluded` counts the non-adopters that the ranking leaves out."""
    for name, table in vars(forecast).items():
        write_csv(folder.forecast(f"{name}.csv"), list(table), table.itertuples(index=False))
    with atomic(folder.forecast("ranking.parquet")) as partial:
        forecast.ranking.to_parquet(partial, index=False)
    about = {"week": summary.last_week + 1, "method": method, "simulated": summary.simulated}
    about |= {"at_risk": len(forecast.ranking) + excluded, "excluded": excluded, "horizon": len(forecast.demand)}
    about["seeds_caveat"] = next(iter(forecast.seeds["caveat"]), "") or None
    shown = {"ranking": forecast.ranking.head(_SHOWN), "demand": forecast.demand, "seeds": forecast.seeds.head(_SHOWN)}
    write_json(folder.forecast("summary.json"), about | {name: rows.to_dict("records") for name, rows in shown.items()})
