"""The names that a study shows beside its ids."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple, Self

import pyarrow as pa

from uptake.engine.results import Result, Results
from uptake.files.columnar import read_parquet
from uptake.network.study import STUDY
from uptake.study.summary import Summary

LONGEST_SHOWN = 100  # characters of a label in a sentence or on a page


def shortened(label: str) -> str:
    return label if len(label) <= LONGEST_SHOWN else label[: LONGEST_SHOWN - 1].rstrip() + "…"


class Labels(NamedTuple):
    """Those of the entities, or those of the items."""

    by_id: Mapping[str, str]
    are_given: bool  # whether the config names a column for them, even if it is empty

    def shown(self, name: str) -> str:
        """For a page, such as "Red lantern". It is empty if there is no label, or if that only repeats the id."""
        label = self.by_id.get(name, name)
        return "" if label == name else shortened(label)

    def named(self, name: str) -> str:
        """For a sentence, such as "Red lantern (23498)", or the id alone."""
        return f"{label} ({name})" if (label := self.shown(name)) else name

    def added_to(self, table: Any, ids: str, column: str = "label") -> Any:
        """The table with the labels of its column `ids` as a last column, if labels are given.

        It is a data frame, an Arrow table or a mapping of columns. An id without a label gets an empty text.
        """
        if not self.are_given:
            return table
        if isinstance(table, pa.Table):
            coded = table[ids].combine_chunks().dictionary_encode()
            distinct = pa.array([self.by_id.get(name, "") for name in coded.dictionary.to_pylist()], pa.string())
            return table.append_column(column, distinct.take(coded.indices))
        labels = [self.by_id.get(name, "") for name in table[ids]]
        if isinstance(table, Mapping):
            return {**table, column: labels}
        return table.assign(**{column: labels}).astype({column: table[ids].dtype})


class StudyLabels(NamedTuple):
    entities: Labels
    items: Labels

    @classmethod
    def read(cls, summary: Summary, file: Callable[[], Path]) -> Self:
        """`file` gives the path of labels.parquet, which results of earlier releases lack."""
        given = {name for name, table in summary.tables.items() if "label" in table.columns}
        by_kind: dict[str, dict[str, str]] = {"entity": {}, "item": {}}
        for kind, name, label in zip(*read_parquet(file()).to_pydict().values(), strict=True) if given else ():
            by_kind[kind][name] = label
        return cls(Labels(by_kind["entity"], "profiles" in given), Labels(by_kind["item"], bool(given - {"profiles"})))

    def of_ranking(self, ranking: pa.Table) -> pa.Table:
        """In each item's list of entities, `label` is the entity's."""
        return self.items.added_to(self.entities.added_to(ranking, "entity"), "item", "item_label")

    def of_next_items(self, next_items: pa.Table) -> pa.Table:
        """In each entity's list of items, `label` is the item's."""
        return self.entities.added_to(self.items.added_to(next_items, "item"), "entity", "entity_label")


def _labels(results: Results) -> StudyLabels:
    study = results.get(STUDY)
    return StudyLabels.read(study.summary, lambda: study.folder / "labels.parquet")


LABELS = Result(_labels)
