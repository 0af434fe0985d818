"""What happened between the two moments of a forecast, by today's data and whatever today's weeks are."""

from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from uptake.engine.results import Result
from uptake.files.columnar import read_parquet
from uptake.forecasting import campaign
from uptake.forecasting.records import Edge, Record, edge_of, zone_of
from uptake.network.study import CleanTables
from uptake.study.calendar import moment_of

Score = dict[str, Any]
_DAY = timedelta(days=1) // timedelta(microseconds=1)
_NEVER = np.iinfo(np.int64).max


class NotScored(Exception):
    """Today's data cannot say how a forecast fared. The message says why."""


class Span(NamedTuple):
    """A forecast's week, in the units of `moments.parquet`. The moment at which it ends is no part of it."""

    begins: int
    ends: int


class Outcomes:
    """Who adopted what, and when. Items and entities may be named as they were when a forecast was issued."""

    def __init__(self, study: CleanTables, contacted: pa.Table | None = None) -> None:
        """`contacted` is `CONTACTED`, if the study has that table."""
        self._study, self._summary = study, study.summary
        self._contacted = None if contacted is None else contacted.to_pandas()

    @cached_property
    def _moments(self) -> pd.DataFrame:
        return read_parquet(self._study.folder / "moments.parquet").to_pandas()

    @cached_property
    def _entities(self) -> pd.DataFrame:
        """By id, the moment at which each entity `joins`, and that at which it `leaves`."""
        joins, leaves = (
            self._moments[self._moments["event"] == event].set_index("entity")["moment"]
            for event in ("joins", "leaves")
        )
        return pd.DataFrame({"joins": joins, "leaves": leaves.reindex(joins.index, fill_value=_NEVER)})

    @cached_property
    def _adoptions(self) -> pd.DataFrame:
        """The item, the `moment`, and the entity by its place in `_entities`."""
        table = self._moments[self._moments["event"] == "adopts"]
        return table.assign(entity=self._entities.index.get_indexer(table["entity"]))

    @cached_property
    def _adopters(self) -> dict[str, tuple[np.ndarray, np.ndarray]]:
        """Per item, its adopters and their moments."""
        entity, moment = (self._adoptions[name].to_numpy() for name in ("entity", "moment"))
        rows = dict.fromkeys(self._study.item_names, np.empty(0, int)) | self._adoptions.groupby("item").indices
        return {item: (entity[of_item], moment[of_item]) for item, of_item in rows.items()}

    @cached_property
    def _places(self) -> dict[str, int]:
        return {name: place for place, name in enumerate(self._entities.index)}

    def _place_of(self, written: str) -> int:
        """The entity's place, or -1. Its id may be read in lower case or with a prefix since it was written."""
        if written in self._places:
            return self._places[written]
        for table in self._summary.settings["tables"].values():
            name = written.lower() if table["id_case"] == "lower" else written
            for form in (name, (table["id_prefix"] or "") + name):
                if form in self._places:
                    return self._places[form]
        return -1

    def _places_of(self, ids: Iterable[str]) -> np.ndarray:
        return np.array([self._place_of(written) for written in ids], int)

    def _moment(self, time: Edge) -> int:
        """The moment of a week's number, of an edge in UTC, or of a time on the study's clock."""
        if self._summary.start is None:
            return int(time)
        parsed = datetime.fromisoformat(str(time))
        return moment_of(parsed.astimezone(zone_of(self._summary)).replace(tzinfo=None) if parsed.tzinfo else parsed)

    def _is_of_this_clock(self, edge: Edge) -> bool:
        """Whether it is a week's number where the study has those, and a date where it has dates."""
        return isinstance(edge, int) == (self._summary.start is None)

    def span_of(self, forecast: Record) -> Span | None:
        """None if the logs do not cover it yet. As with the study's own weeks, its last day may be a partial one."""
        summary = self._summary
        if not self._is_of_this_clock(forecast.subject["ends"]):
            raise NotScored("the study has changed between dates and week numbers")
        span = Span(*(self._moment(forecast.subject[edge]) for edge in ("begins", "ends")))
        if self._moment(summary.logs_begin["adoptions"]) >= span.begins:
            raise NotScored("the adoptions no longer reach back to before its week")
        if span.ends <= self._moment(edge_of(summary, summary.last_week + 1)):
            return span
        last_stretch = 0 if (span.ends - span.begins) % _DAY else _DAY
        return span if summary.logs_reach and self._moment(summary.logs_reach) >= span.ends - last_stretch else None

    def score(self, item: str, top: Sequence[str], span: Span) -> Score:
        """The adopters in this span: those who were present before, all, and those at the top of the item's list."""
        if (item := self._summary.renamed.get(item, item)) not in self._adopters:
            raise NotScored("its item is no longer in the data")
        places = self._places_of(top)
        if (unknown := int((places < 0).sum())) > len(top) / 2:
            raise NotScored("most of the ids at the top of its list are no longer in the data")
        adopters, adopted = self._adopters[item]
        joins, leaves = (self._entities[event].to_numpy()[adopters] for event in ("joins", "leaves"))
        in_top = np.isin(adopters, places)
        in_time = (adopted >= span.begins) & (adopted < span.ends)
        earlier = int((in_top & (adopted < span.begins)).sum())
        notes = [f"The data no longer have {unknown:,} of the top."] if unknown else []
        notes += [f"The data now show that {earlier:,} of the top had adopted before the week."] if earlier else []
        return {
            "actual": int((in_time & (joins < span.begins) & (leaves >= span.begins)).sum()),
            "total_actual": int(in_time.sum()),
            "top_adopted": int((in_time & in_top).sum()),
            "note": " ".join(notes),
        }

    def _have_adopted(self, pairs: pd.DataFrame, span: Span) -> np.ndarray:
        """Whether each row's entity adopted its item in this span."""
        moments = self._adoptions["moment"]
        adoptions = self._adoptions.loc[(moments >= span.begins) & (moments < span.ends), ["item", "entity"]]
        asked = pd.MultiIndex.from_arrays([pairs["item"], self._places_of(pairs["entity"])])
        return asked.isin(pd.MultiIndex.from_frame(adoptions))

    def _were_reached(self, pairs: pd.DataFrame, since: np.ndarray | int, until: int) -> np.ndarray:
        """Whether `contacted` has each row's entity between these moments, with that row's item or with none."""
        assert self._contacted is not None
        asked = pairs[["entity", "item"]].assign(row=np.arange(len(pairs)), since=since)
        found = asked.merge(self._contacted, on="entity", suffixes=("", "_offered"))
        offered = found["item_offered"].replace(self._summary.renamed)
        is_in_time = (found["moment"] >= found["since"]) & (found["moment"] < until)
        return np.isin(asked["row"], found["row"][is_in_time & (offered.isna() | (offered == found["item"]))])

    def score_contacts(self, contacts: pd.DataFrame, span: Span) -> pd.DataFrame:
        """Per item of a list to contact: how many adopted in this span, and how many were reached in it."""
        pairs = contacts.assign(item=contacts["item"].replace(self._summary.renamed))
        flags = {"contacts_adopted": self._have_adopted(pairs, span)}
        if self._contacted is not None:
            flags["contacts_reached"] = self._were_reached(pairs, *span)
        return pd.DataFrame(flags).groupby(contacts["item"].to_numpy()).sum()

    def compare(self, members: pd.DataFrame, span: Span) -> Score:
        """The `Comparison` of a trial's members at the end of this span. Their items have today's names."""
        known = (self._places_of(members["entity"]) >= 0) & members["item"].isin(self._study.item_names).to_numpy()
        if known.sum() < len(members) / 2:
            raise NotScored("most of the ids that it compares are no longer in the data")
        reached = None
        if self._contacted is not None:
            # A member that entered while the study had the other kind of time may have been reached at any time.
            edges = (edge for edge in members["entered"].unique().tolist() if self._is_of_this_clock(edge))
            since = members["entered"].map({edge: self._moment(edge) for edge in edges}).fillna(-_NEVER)
            reached = self._were_reached(members, since.to_numpy(), span.ends)
        found = campaign.compare(members, self._have_adopted(members, Span(-_NEVER, span.ends)), reached)
        return {name: value for name, value in found._asdict().items() if value is not None}


# Reading the table is ingest's work, so the rule's script puts its entities, items and moments.
CONTACTED: Result[pa.Table] = Result(lambda results: pa.table({}), "cache/contacted/rows.parquet")
