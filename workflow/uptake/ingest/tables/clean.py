"""Write the clean tables and their summary. Logs are sorted by week and refer to entities by index."""

from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import datetime, time
from itertools import chain
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from uptake.files.plain import write_csv, write_json
from uptake.ingest.finding import Finding, Harm
from uptake.ingest.tables.digests import Digests, digests_of
from uptake.ingest.tables.draft import Draft
from uptake.ingest.tables.levels import clean_levels
from uptake.ingest.tables.plans import clean_plans, latest_names, planned_weeks
from uptake.ingest.tables.reading import new_names
from uptake.ingest.tables.summing import latest_ties, write_activity, write_interactions
from uptake.study.summary import Attribute, Summary

GROUP_ROWS = 1 << 17
_IN_MEMORY = ("adoptions", "entities", "profiles", "items", "latest_news", "labels", "unlisted", "moments")


def write_clean_tables(draft: Draft, findings: Sequence[Finding], inputs: Mapping[str, str], folder: Path) -> Summary:
    """`inputs` has each file's SHA-256."""
    in_memory = {name: getattr(draft.numbered, name) for name in _IN_MEMORY} | {
        "latest_ties": latest_ties(draft),
        "levels": clean_levels(draft.db, bool(draft.study.item_level)),
        "plans": clean_plans(draft.plans),
    }
    for name, table in in_memory.items():
        pq.write_table(table, folder / f"{name}.parquet", GROUP_ROWS, compression="zstd", store_schema=False)
    logs = {
        "interactions": write_interactions(draft, folder / "interactions.parquet"),
        "activity": write_activity(draft, folder / "activity.parquet"),
    }
    write_json(
        folder / "weeks.json",
        _digests(draft, in_memory["plans"]) | {name: summed.digests for name, summed in logs.items()},
    )
    rejected = chain.from_iterable(parsed.rejected() for parsed in filter(None, [*draft.parsed.values(), draft.plans]))
    write_csv(folder / "rejected.csv", ["file", "row", "value", "reason", "remedy", "cells"], rejected)
    dropped = draft.numbered.dropped() | {name: summed.dropped for name, summed in logs.items()}
    summary = _summary(draft, findings, dropped, inputs)
    write_json(folder / "summary.json", summary.to_json())
    return summary


def _digests(draft: Draft, plans: pa.Table) -> dict[str, Digests]:
    """An entity and its profile belong to the week in which it joins, and an item's profile to the week of its first
    adoption. No digest depends on the item under study, on a label, or on who is unlisted."""
    numbered = draft.numbered
    entities, adoptions, items = numbered.entities, numbered.adoptions, numbered.items
    digests = {
        "entities": digests_of(entities["joined"], [entities["entity"]]),
        "profiles": digests_of(entities["joined"], numbered.profiles.columns),
        "adoptions": digests_of(adoptions["week"], adoptions.columns[1:]),
    }
    if numbered.has_left:
        leavers = draft.db.sql(
            "SELECT leaves, idx FROM entities WHERE leaves IS NOT NULL ORDER BY ALL"
        ).to_arrow_table()
        digests["leavers"] = digests_of(leavers["leaves"], [leavers["idx"]])
    if numbered.item_attributes:
        launched = items.slice(0, len(items) - items["launch"].null_count)
        digests["item_profiles"] = digests_of(launched["launch"], launched.columns)
    if draft.plans:
        past = plans.filter(pc.field("week") <= draft.span.periods)
        digests["plans"] = digests_of(past["week"], past.columns[1:])
    return digests


def _logs_reach(draft: Draft) -> str:
    if draft.study.until:
        return str(datetime.combine(datetime.fromisoformat(draft.study.until), time.max))
    span = draft.span
    return str((span.logs["adoptions"] if span.ends_with_adoptions else span.latest).last_time)


def _summary(
    draft: Draft, findings: Sequence[Finding], dropped: Mapping[str, Counter[str]], inputs: Mapping[str, str]
) -> Summary:
    study, span, adopters, logs = draft.study, draft.span, draft.numbered.adopters, draft.span.logs
    settings = study.to_json()
    settings["tables"] = {name: keys | {"base": None, "path": None} for name, keys in settings["tables"].items()}
    first, last = min(log.first_time for log in logs.values()), max(log.last_time for log in logs.values())
    parsed = draft.parsed | ({"plans": draft.plans} if draft.plans else {})
    return Summary(
        simulated=study.simulated,
        item=draft.item,
        directed=study.directed,
        start=str(draft.calendar.start) if draft.calendar.start else None,
        period=draft.calendar.period,
        periods=span.periods,
        last_week=span.last_week,
        first_tie_week=min(1, logs["interactions"].first_week) if "interactions" in logs else None,
        span=(str(first), str(last)),
        entities=len(draft.numbered.entities),
        other_items=adopters.other_items,
        adopters_before_week_1=adopters.before_week_1,
        adopters_on_joining=adopters.on_joining,
        adopters_per_week=adopters.per_week,
        attributes=tuple(Attribute(each.name, each.kind) for each in draft.attributes),
        tables={name: parsed[name].summary(dropped.get(name, Counter())) for name in study.tables},
        warnings=tuple(finding.sentence for finding in findings),
        settings=settings,
        inputs=inputs,
        item_attributes=tuple(Attribute(each.name, each.kind) for each in draft.numbered.item_attributes),
        hindsight=tuple(finding.sentence for finding in findings if finding.harm is Harm.KNOWS_THE_FUTURE),
        logs_begin={name: str(log.first_time) for name, log in logs.items()},
        openness=draft.openness.weeks,
        weekdays=draft.openness.weekdays,
        findings=tuple(finding.to_json() for finding in findings),
        renamed=new_names(draft.tables["adoptions"]),
        logs_reach=_logs_reach(draft),
        plan_weeks=planned_weeks(draft.plans, draft.calendar) if draft.plans else (),
        latest_plans=tuple(latest_names(draft.plans)) if draft.plans else (),
    )
