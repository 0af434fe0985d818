"""One self-contained page per study, in the order of a reader's questions, and the index of those pages."""

from functools import partial
from typing import Any

import pandas as pd
import yaml

from uptake._versions import versions
from uptake.engine.results import Result, StoredResults
from uptake.network.study import STUDY
from uptake.report import sentences
from uptake.report.findings import Findings
from uptake.report.rendering import dates_of, render
from uptake.report.sections import trust
from uptake.report.sections.comparison import comparison
from uptake.report.sections.drivers import drivers
from uptake.report.sections.network import network
from uptake.report.sections.outlook import outlook, top_of_ranking
from uptake.report.sections.spread import spread
from uptake.study.calendar import week_name


def _report(results: StoredResults) -> str:
    config, with_forecast = results.setting("config"), results.setting("with_forecast")
    found = Findings(results.setting("name"), results.input, with_forecast)
    data, simulate = found.data, config["studies"][0].get("simulate")
    like = None if simulate is None else simulate.get("like", "mobile")
    sections: dict[str, Any] = dict.fromkeys(("outlook", "horizon", "drivers", "network"))
    sections |= {"comparison": comparison(found, like), "spread": spread(found)}
    ranked, listed, ties_until = [], int(results.get(STUDY).counts.at_risk[data.last_week]), data.periods - 1
    if with_forecast:
        ranking = top_of_ranking(found)
        sections |= {"outlook": outlook(found, ranking), "horizon": trust.horizon(found), "drivers": drivers(found)}
        ranked, listed, ties_until = ranking["entity"].tolist(), sections["outlook"]["listed"], data.last_week
    sections["trust"] = trust.trust(found, listed)
    if data.has_ties:
        sections["network"] = network(found, results, ties_until, ranked)
    record = trust.track_record(found) if results.setting("with_track_record") else []
    return render(
        "report.html",
        **sections,
        for_scripts={name: part and part.get("for_scripts") for name, part in sections.items()}
        | {"item": data.item, "dates": dates_of(data, range(1, data.periods + found.forecast.get("horizon", 0) + 1))},
        found=found,
        data=data,
        people=found.people,
        forecast=found.forecast,
        week_name=partial(week_name, data),
        record=record,
        record_words=trust.track_record_words(record, data.item),
        warnings=data.to_read_first,
        understood=sentences.understood(data),
        seed=config["seed"],
        config=yaml.safe_dump(dict(config), sort_keys=False, allow_unicode=True),
        versions=versions(),
    )


def _index(results: StoredResults) -> str:
    def findings_of(name: str) -> Findings:
        return Findings(name, lambda file: results.input(f"{name}/{file}"))

    studies = list(map(findings_of, results.setting("studies")))
    means = pd.DataFrame({study.title: study.aucs.mean() for study in studies}, index=list(studies[0].aucs))
    return render("index.html", studies=studies, means=means.rename_axis("method").reset_index())


REPORT = Result(_report, "report.html")
INDEX = Result(_index, "index.html")
