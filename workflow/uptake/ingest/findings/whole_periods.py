"""Times that stand for a whole month or week: adoptions that are dated by the month, and activity that sums one up."""

from collections.abc import Iterator
from datetime import datetime, time

from uptake.ingest.finding import Finding, Harm, Line, settled
from uptake.ingest.sql import column, one
from uptake.ingest.tables.draft import Draft
from uptake.study.calendar import parse_period

_MOST_DATES = 2000


def _of_adoptions(draft: Draft) -> Iterator[Finding]:
    # The day before counts too: months may be dated by their end, or by midnight in another zone.
    share, months, quarters, years = one(
        draft.db,
        """SELECT avg((day(next) <= 2)::INT), count(DISTINCT date_trunc('month', next)),
            avg((month(next) % 3 = 1)::INT), avg((month(next) = 1)::INT)
        FROM (SELECT time + INTERVAL 1 DAY AS next FROM adoptions_rows)""",
    )
    if share >= 0.9 and months >= 3:
        unit = "year" if years >= 0.9 else "quarter" if quarters >= 0.9 else "month"
        yield settled(
            Harm.WRONG_WEEK,
            f"{draft.tables['adoptions'].origin}: {share:.0%} of the times are at the turn of a {unit}, so a "
            f'"week" is a {unit}.',
            Line([], "period", f"1 {unit}", f"count in {unit}s"),
            Line([], "period", "7 days", "count in weeks all the same"),
        )


def _period_begun_by(dates: list[datetime]) -> str | None:
    """The period on whose first day all these dates lie."""
    if len(dates) < 2 or len(dates) >= _MOST_DATES or any(date.time() != time() for date in dates):
        return None
    if all(date.day == 1 for date in dates):
        months = {date.month for date in dates}
        return "1 year" if months == {1} else "1 quarter" if months <= {1, 4, 7, 10} else "1 month"
    return "1 week" if len(dates) > 3 and {date.weekday() for date in dates} in ({0}, {6}) else None


def _of_activity(draft: Draft) -> Iterator[Finding]:
    """A total that is dated on its period's first day knows the rest of that period."""
    dates = f"(SELECT DISTINCT time FROM activity_rows LIMIT {_MOST_DATES})"
    if not (period := _period_begun_by(column(draft.db, f"FROM {dates}"))):
        return
    hours, months = parse_period(period)
    week = draft.calendar.week
    ends = f"(time + to_months({months}) + to_hours({hours}) - INTERVAL 1 SECOND)"
    is_early = f"{week('time')} < {week(ends)}"
    if not months:  # a date on the last day of one of the study's weeks is that of a week's end
        is_early += f" AND {week('time')} = {week('(time + INTERVAL 1 DAY)')}"
    if one(draft.db, f"FROM {dates} WHERE {is_early} LIMIT 1"):
        yield settled(
            Harm.KNOWS_THE_FUTURE,
            f"{draft.tables['activity'].origin}: every row is dated on the first day of a {period[2:]}, and may sum up "
            f"what came after that day. So it counts only once its {period[2:]} is over.",
            Line(["activity"], "covers", period, "count a row when its period is over"),
            Line(["activity"], "covers", "moment", "count each row on its date"),
        )


def in_ids(draft: Draft) -> Iterator[Finding]:
    if draft.calendar.start is None:
        return
    if not draft.study.period and draft.parsed["adoptions"].formats["time"] != "years":
        found = list(_of_adoptions(draft))
        yield from found
        if found:  # the activity is judged by the new period
            return
    activity = draft.parsed.get("activity")
    has_totals = activity and any(attribute.kind == "total" for attribute in activity.attributes)
    if has_totals and draft.tables["activity"].spec.covers is None:
        yield from _of_activity(draft)
