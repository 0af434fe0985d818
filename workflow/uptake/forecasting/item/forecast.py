"""A forecast's tables: who adopts and why, how many, whom to seed, and who is held out."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from uptake._errors import UptakeError
from uptake.counting.item import ItemCount, count_after
from uptake.engine.results import Files, Result, Results, StoredResults
from uptake.evaluation.measures import top_size
from uptake.features.samples import Candidates
from uptake.forecasting.campaign import may_enter, places_before
from uptake.forecasting.examples import examples_at
from uptake.forecasting.exclusions import EXCLUDED, HELD_OUT
from uptake.forecasting.item.projection import Projection, forecast_method, past_weeks, project
from uptake.forecasting.item.seeds import seed_table
from uptake.forecasting.mailings import about_mailing, contact_table
from uptake.forecasting.records import keep_item_forecast
from uptake.methods.interface import NoScores
from uptake.methods.predicting import Fitted, fit
from uptake.methods.totals import totals_last
from uptake.network.distances import SUMS
from uptake.network.labels import LABELS
from uptake.network.snapshot import Snapshot
from uptake.network.state import SNAPSHOT
from uptake.network.study import STUDY, CleanTables
from uptake.network.training import UNSTORED_SETS
from uptake.network.weeks import with_dates
from uptake.study.calendar import calendar_of

MOST_NAMED = 100  # neighbours of one entity
_SHOWN = 20  # rows of the ranking and of the seeds, in the summary that the report and the terminal read


@dataclass(frozen=True)
class Forecast:
    """The files of these names in `forecast/`."""

    ranking: pd.DataFrame
    demand: pd.DataFrame
    seeds: pd.DataFrame
    holdout: pd.DataFrame
    contacts: pd.DataFrame = field(default_factory=pd.DataFrame)


def _ranking(
    made: Projection, names: np.ndarray, reasons: Mapping[str, np.ndarray], listed: np.ndarray
) -> pd.DataFrame:
    order = np.argsort(-made.score, kind="stable")
    order = order[listed[order]]
    columns = {"entity": names, "probability": made.probability, **reasons}
    columns["probability_within_horizon"] = made.within_horizon
    return pd.DataFrame({"rank": 1 + np.arange(len(order))} | {name: values[order] for name, values in columns.items()})


def _holdout(made: Projection, names: np.ndarray, held: np.ndarray) -> pd.DataFrame:
    order = np.flatnonzero(held)[np.argsort(-made.score[held], kind="stable")]
    return pd.DataFrame({"entity": names[order], "probability": made.probability[order]})


def _missing(snapshot: Snapshot, at_risk: np.ndarray) -> dict[str, np.ndarray]:
    rules = snapshot.rules
    levels = (
        values for column, values in zip(rules.activity, snapshot.activity, strict=True) if column.kind == "latest"
    )
    numbers = zip(rules.of_kind("number", "latest"), [*snapshot.profiles.numbers, *levels], strict=True)
    return {attribute.name: np.isnan(values[at_risk]) for attribute, values in numbers}


def _in_a_list(name: str) -> str:
    """Quoted as in a CSV file, if it could be taken for two."""
    return '"' + name.replace('"', '""') + '"' if ";" in name or '"' in name else name


def _adopter_neighbours(results: Results, now: int, entities: np.ndarray) -> list[str]:
    """For each entity, the ids of the adopters who have a tie to it, the latest first."""
    snapshot, adopted = results.get(SNAPSHOT, now), results.get(STUDY).adopted
    adopters = np.flatnonzero(adopted[: snapshot.n] <= now)
    order = np.argsort(-adopted[adopters], kind="stable")
    names = np.array(list(map(_in_a_list, results.get(STUDY).names(adopters)[order])), object)
    ties = snapshot.ties[adopters[order]][:, entities].tocsc()
    ties.sort_indices()
    ends = np.minimum(ties.indptr[1:], ties.indptr[:-1] + MOST_NAMED)
    return ["; ".join(names[ties.indices[start:end]]) for start, end in zip(ties.indptr[:-1], ends, strict=True)]


def reason_columns(results: Results, now: int, fitted: Fitted) -> dict[str, np.ndarray]:
    """The ranking's columns of text, each with a value per non-adopter at `now`."""
    at_risk, candidates = results.get(SUMS, now).at_risk, fitted.candidates
    if isinstance(candidates, Candidates):
        missing = _missing(results.get(SNAPSHOT, now), at_risk)
        candidates = candidates._replace(missing=missing, calendar=calendar_of(results.get(STUDY).summary))
    reasons, items = fitted.model.explain(candidates), np.full(len(at_risk), results.get(STUDY).item)
    text, by_neighbours = examples_at(results, now).named(reasons, at_risk, items), reasons.by_neighbours
    neighbours = np.full(len(at_risk), "", object)
    if by_neighbours.any():
        neighbours[by_neighbours] = _adopter_neighbours(results, now, at_risk[by_neighbours])
    return {f"reason_{place}": column for place, column in enumerate(text.T, 1)} | {"adopter_neighbours": neighbours}


def _plan_columns(study: CleanTables, count: ItemCount, demand: pd.DataFrame) -> dict[str, np.ndarray]:
    assert study.plans
    weeks, totals = demand["week"].to_numpy(), count.totals(len(demand))
    item, now = study.named_item, weeks[0] - 1
    off_sale = count.unplanned * study.openness(weeks[0], weeks[-1], now)
    without = np.where(totals > 0, demand["total"] * (count.unplanned / totals.clip(1e-300)), off_sale)
    return {"plan": study.plans.kinds(weeks[0], weeks[-1], now)[item], "total_without_plan": without}


def forecast_after(results: Results, now: int) -> Forecast:
    """Of the week after `now`. Its ranking still has the held out, and those whom the latest news rules out."""
    study, week, method = results.get(STUDY), now + 1, forecast_method(results)
    past_weeks(results, week)
    try:
        fitted = fit(results, week, method, UNSTORED_SETS)
        prediction = fitted.prediction()
    except NoScores as cause:
        remedy = "add them" if method.needs_ties and not study.has_ties else "check `item`, `start` and `periods`"
        raise UptakeError(
            f"{method.label} cannot forecast week {week}, since {cause}; {remedy}, or "
            "choose another `method` under `forecast`."
        ) from None
    at_risk, reasons = results.get(SUMS, now).at_risk, reason_columns(results, now, fitted)
    count = count_after(results, now, results.setting("horizon"))
    made, names = project(results, week, prediction, count), study.names(at_risk)
    listed = ~results.get(EXCLUDED)[at_risk] & (count.planned[0] > 0)
    demand = pd.DataFrame({"week": week + np.arange(len(made.demand.expected))} | made.demand._asdict())
    if study.plans:
        demand = demand.assign(**_plan_columns(study, count, demand))
    held = results.get(HELD_OUT)[at_risk]
    to_seed = listed & ~held & ~np.isin(at_risk, _ruled_out(study))
    return Forecast(
        _ranking(made, names, reasons, listed),
        totals_last(with_dates(demand, study.summary)),
        seed_table(results, now, made, to_seed),
        _holdout(made, names, held),
    )


def _ruled_out(study: CleanTables) -> np.ndarray:
    """Those who have adopted or left in a last, partial week."""
    return np.union1d(study.latest_news.adopters_of(study.named_item), study.latest_news.leavers)


def _without(table: pd.DataFrame, ids: np.ndarray | pd.Series) -> pd.DataFrame:
    """The rows of the other entities, with any ranks closed up."""
    table = table[~table["entity"].isin(ids)].reset_index(drop=True)
    return table.assign(rank=1 + np.arange(len(table))) if "rank" in table else table


def _listed(results: Results) -> pd.DataFrame:
    """The ranking without the held out, as of the last week."""
    whole = results.get(_AS_OF_THE_LAST_WEEK)
    return _without(whole.ranking, whole.holdout["entity"])


def _contacts(results: Results) -> int:
    """How many from the top of the list are contacted."""
    listed = len(results.get(_LISTED))
    return int(min(results.setting("contacts") or top_size(listed), listed))


def _forecast(results: Results) -> Forecast:
    study, whole = results.get(STUDY), results.get(_AS_OF_THE_LAST_WEEK)
    gone, labels = study.names(_ruled_out(study)), results.get(LABELS).entities
    lists = {"ranking": results.get(_LISTED), "seeds": whole.seeds, "holdout": whole.holdout}
    lists = {name: _without(table, gone) for name, table in lists.items()}
    top = lists["ranking"][: _contacts(results)].rename(columns={"reason_1": "reason"}).assign(item=study.summary.item)
    labelled = {name: labels.added_to(table, "entity") for name, table in lists.items()}
    return replace(whole, **labelled, contacts=contact_table(results, top))


def _files(results: StoredResults) -> Files:
    forecast, summary = results.get(FORECAST), results.get(STUDY).summary
    at_risk = len(results.get(SUMS, summary.last_week).at_risk)
    about = {
        "week": summary.last_week + 1,
        "method": forecast_method(results).label,
        "simulated": summary.simulated,
        "at_risk": at_risk,
        "excluded": at_risk - len(forecast.ranking),
        "just_adopted_or_left": len(results.get(_LISTED)) - len(forecast.ranking),
        "horizon": len(forecast.demand),
        "seeds_caveat": next(iter(forecast.seeds["caveat"]), "") or None,
        "ranking": forecast.ranking.head(_SHOWN).to_dict("records"),
        "demand": forecast.demand.to_dict("records"),
        "seeds": forecast.seeds.head(_SHOWN).to_dict("records"),
    }
    if (study := results.get(STUDY)).plans:
        about["planned_weeks"] = study.planned_weeks(np.array([study.named_item]), len(forecast.demand))[0]
    if design := results.setting("control_group"):
        kept_out = len(results.get(_AS_OF_THE_LAST_WEEK).ranking) - len(results.get(_LISTED))
        about |= {"holdout": design["holdout"], "held_out": kept_out, "contacts": _contacts(results)}
    about["mailing"] = about_mailing(results, forecast.contacts, "forecasts", [study.named_item])
    tables = {f"{name}.csv": table for name, table in vars(forecast).items()}
    return tables | {"ranking.parquet": forecast.ranking, "summary.json": about}


def keep_forecast(results: StoredResults) -> None:
    """A list without the week's first adopters would be scored as if it had missed them, so the record keeps them."""
    whole, design = results.get(_AS_OF_THE_LAST_WEEK), results.setting("control_group")
    frames = {"ranking": results.get(_LISTED), "demand": whole.demand, "seeds": whole.seeds}
    frames["contacts"] = results.get(FORECAST).contacts[["entity", "probability"]]
    if design:
        study = results.get(STUDY)
        ranking = _without(whole.ranking, study.names(_ruled_out(study)))  # the arms follow the list as it is issued
        held = ranking["entity"].isin(whole.holdout["entity"]).to_numpy()
        at_the_top = places_before(~held) < _contacts(results)
        arms = ranking[["entity", "probability"]].assign(held_out=held)[at_the_top]
        frames["arms"] = arms[may_enter(results, arms["entity"])]
    keep_item_forecast(results.root, frames, forecast_method(results).label, results.get(STUDY).summary, design=design)


_AS_OF_THE_LAST_WEEK = Result(lambda results: forecast_after(results, results.get(STUDY).summary.last_week))
_LISTED = Result(_listed)
FORECAST = Result(_forecast)
FORECAST_FILES = Result(_files, "forecast/")
