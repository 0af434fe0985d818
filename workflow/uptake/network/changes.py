"""What has changed in a study's clean tables since the last run, and so which results no longer hold."""

from dataclasses import astuple
from itertools import accumulate
from pathlib import Path
from typing import Any

from uptake.engine.migration import date_inherited_results
from uptake.engine.receipts import DIGESTS, Digests, digest, discard_outdated, receipts_in
from uptake.files.plain import read_json, write_json
from uptake.network.study import CleanTables
from uptake.study.summary import CLEAN_TABLES, Summary


def _parts(study: CleanTables) -> list[dict[str, str]]:
    """Per week from 0, a digest of each table's rows. Week 0 has all the history."""
    rows: list[dict[str, list[Any]]] = [{} for _ in range(study.periods + 1)]
    for table, weeks in read_json(study.folder / "weeks.json").items():
        for week, of_rows in weeks.items():
            rows[max(int(week), 0)].setdefault(table, []).append([week, of_rows])
    summary = study.summary
    shares = [1.0, *(summary.openness or [1.0] * study.periods)]  # as ingest found them, which no later week changes
    for week, tables in enumerate(rows):
        tables["days of business"] = [shares[week], *summary.weekdays[week : week + 1]]
    names = (*CLEAN_TABLES, "item_profiles", "leavers", "days of business", *["plans"] * bool(summary.plan_weeks))
    return [{table: digest(week.get(table)) for table in names} for week in rows]


def _profile_of_item(study: CleanTables) -> list[Any]:
    """The item under study is predicted before its launch too, and so its profile counts in every week."""
    if study.summary.item is None or not study.summary.item_attributes:
        return []
    (item,), profiles = study.item_numbers([study.summary.item]), study.item_profiles
    codes = zip(profiles.categories[:, item], profiles.labels, strict=True)
    return [*profiles.numbers[:, item], *(None if code < 0 else labels[code] for code, labels in codes)]


def _digests_of(study: CleanTables, as_in_format_3: bool = False) -> Digests:
    summary, parts = study.summary, _parts(study)
    attributes = [list(map(astuple, each)) for each in (summary.attributes, summary.item_attributes)]
    further = [[max(summary.plan_weeks[0], 0), summary.latest_plans]] if summary.plan_weeks else []
    further += [["dates of joining"]] * (study.rules.dates_joining and not as_in_format_3)
    rules = digest([summary.has_ties, summary.directed, summary.first_tie_week, attributes, *further])
    network = list(accumulate(parts, lambda before, week: digest([before, week]), initial=rules))[1:]
    item = [summary.item, _profile_of_item(study)]
    weekly = [digest([each, item]) for each in network]
    return Digests(network, weekly, digest([weekly[-1], summary.to_json()]), parts, rules)


def _weeks(first: int, last: int, verb: str) -> str:
    return f"week {first} is {verb}" if first == last else f"weeks {first} to {last} are {verb}"


def _why(tables: list[str], week: int, summary: Summary) -> str:
    reasons = []
    profiles, fixed = summary.tables.get("profiles"), summary.first_tie_week is None
    if fixed and "interactions" in tables:
        reasons.append("The network has no dates, so a change in its ties or among its entities counts from the start.")
    if profiles and "profiles" in tables and not week and "joined" not in profiles.columns:
        reasons.append(
            "New or changed profile rows change the past, since they count from the start. If they are of newcomers, "
            "name the column with the date of joining as `joined` under `profiles`."
        )
    if tables == ["item_profiles"]:
        launch = f"in week {week}" if week else "before week 1"
        reasons.append(f"The profile of an item that was first adopted {launch} has changed.")
    # Entities are numbered in order of joining, so a change among them shows in the other tables too.
    named = "entities who join" if "entities" in tables else " and the ".join(tables)
    return " ".join(reasons) or f"The {named} {f'in week {week}' if week else 'before week 1'} have changed."


def _what_is_kept(before: Digests, now: Digests, summary: Summary) -> str:
    """For the run to say."""
    last, shared = len(now.parts) - 1, min(len(before.parts), len(now.parts))
    if before.rules != now.rules:
        return (
            "The attributes, `directed`, `joined` or the week in which ties or plans begin have changed, so all weeks "
            "are redone."
        )
    for week in (week for week in range(shared) if before.parts[week] != now.parts[week]):
        tables = [table for table, part in now.parts[week].items() if before.parts[week].get(table) != part]
        kept = f"Earlier weeks are kept, and {_weeks(week, last, 'redone')}." if week else "All weeks are redone."
        return f"{_why(tables, week, summary)} {kept}"
    if before.week[0] != now.week[0]:
        return (
            "The item has changed, or its profile has. The ties and the activity are kept, and all that concerns the "
            "item is redone."
        )
    new = f", and {_weeks(shared, last, 'new')}" if shared <= last else ""
    return f"The weekly results up to week {shared - 1} are kept, since their data are unchanged{new}."


def _keep_results_of_format_3(root: Path, study: CleanTables, before: Digests, now: Digests) -> None:
    """Its digests knew neither the findings nor whether joining is dated, and so differ although the data are the same.

    The results stay until their jobs replace them, unless they may list what the profiles keep off the lists.
    """
    published = root / "data/summary.json"
    old = read_json(published) if published.exists() else None
    if not old or "findings" in old or before.week != _digests_of(study, as_in_format_3=True).week:
        return
    renewed = dict(zip(before.network + before.week, now.network + now.week, strict=True))
    has_same_inputs = sorted(old["inputs"].values()) == sorted(study.summary.inputs.values())
    if has_same_inputs and not (study.unlisted_entities or study.unlisted_items):
        renewed[before.study] = now.study
    for receipt in receipts_in(root):
        if receipt.key and receipt.key.data in renewed:
            receipt.key = receipt.key._replace(data=renewed[receipt.key.data])
            receipt.save()


def accept_clean_tables(root: Path) -> str | None:
    """Once ingest has written them. Returns what is kept of an earlier run, if there was one."""
    study = CleanTables((root / DIGESTS).parent)
    before = Digests.read(root) if (root / DIGESTS).exists() else None
    now = _digests_of(study)
    date_inherited_results(root, now, read_json(study.folder / "summary.json"))
    if before:
        _keep_results_of_format_3(root, study, before, now)
    discard_outdated(root, now)
    write_json(root / DIGESTS, now._asdict())
    return before and _what_is_kept(before, now, study.summary)
