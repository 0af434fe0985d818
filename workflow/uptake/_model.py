"""The public `Model`: ids and data frames around the live model, and who stays out of its lists."""

import os
from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from uptake._errors import UptakeError, shown, suggestion
from uptake.engine.results import Results
from uptake.files.columnar import read_parquet
from uptake.forecasting.exclusions import held_out
from uptake.forecasting.live import saving
from uptake.forecasting.live.model import LIVE_MODEL, LiveModel
from uptake.ingest.exclusions import Spellings
from uptake.ingest.frames import as_ids, is_table
from uptake.ingest.later_rows import Forms, later_adoptions, later_ties
from uptake.network.study import STUDY
from uptake.network.timeline import NONE
from uptake.study.settings import cleaned


class Withheld(NamedTuple):
    """Who and what stays out of the lists. It goes by ids, and so holds for those who come later too."""

    excluded: list[str]  # as the user has written them
    unlisted_entities: list[str]
    unlisted_items: list[str]
    control_group: dict[str, Any] | None
    left: dict[str, float]  # the moment at which each has left or will


class Model:
    """Says who adopts an item next, and what an entity adopts next. `uptake.fit` and `uptake.load` make one."""

    def __init__(self, live: LiveModel, forms: Forms, withheld: Withheld, renamed: Mapping[str, str]) -> None:
        self._live, self._forms, self._withheld, self._renamed = live, forms, withheld, dict(renamed)
        self._excluded = Spellings(withheld.excluded, forms.tables.values())
        self._listed_until = np.empty(0)  # for each entity, the moment up to which it may be listed
        self._ids = pd.Series([], dtype=str).array
        self._note_newcomers()

    def _note_newcomers(self) -> None:
        live, withheld = self._live, self._withheld
        if new := live.entities.ids[len(self._listed_until) :]:
            unlisted, design = set(withheld.unlisted_entities), withheld.control_group
            is_out = np.array(
                [name in unlisted or bool(withheld.excluded and self._excluded.meant_by(name)) for name in new]
            )
            is_out |= held_out(new, design["holdout"], design["seed"]) if design else False
            until = np.where(is_out, -np.inf, [withheld.left.get(name, np.inf) for name in new])
            self._listed_until = np.append(self._listed_until, until)
            self._ids = pd.concat([pd.Series(self._ids), pd.Series(new, dtype=str)]).array
        self._entities_out = np.flatnonzero(self._listed_until <= live.timeline.now)
        numbers = live.items.numbers
        self._items_out = np.array([numbers[name] for name in withheld.unlisted_items if name in numbers], np.intp)

    def __repr__(self) -> str:
        live = self._live
        sizes = (
            f"{len(live.entities):,} entities, {len(live.items):,} items, {live.timeline.items.size.sum():,} adoptions"
        )
        return f"<uptake.Model of {sizes}>"

    def _item_number(self, item: object, may_be_new: bool) -> int:
        items = self._live.items
        if item is None:
            if may_be_new:
                return NONE
            if self._forms.item is None:
                raise UptakeError(f"the model has {len(items):,} items; give `item`, or the `adopters` of a new one.")
            item = self._forms.item
        name = _one_id(item, "item")
        number = items.numbers.get(self._renamed.get(name, name), NONE)
        if number == NONE and not may_be_new:
            raise UptakeError(
                f"the model has not seen the item {shown(name)}; give its `adopters` if it is new, or else "
                f"{suggestion(name, items.numbers)}"
            )
        if number != NONE and may_be_new and self._live.timeline.items.size[number]:
            raise UptakeError(f"the model has adopters of {shown(name)}; give further ones to `update`, and none here.")
        return number

    def _entity_id(self, written: str) -> str:
        """As the adoptions' settings spell it."""
        if written in self._live.entities.numbers:
            return written
        keys, name = self._forms.tables["adoptions"], cleaned(written)
        name, prefix = name.lower() if keys["id_case"] == "lower" else name, keys["id_prefix"] or ""
        return name if name.startswith(prefix) else prefix + name

    def next_adopters(
        self, item: object = None, *, adopters: Iterable[Any] | None = None, top: int = 100
    ) -> pd.DataFrame:
        """The entities that are likeliest to be an item's very next adopter: rank, entity and probability.

        Parameters
        ----------
        item : one that the model has seen. By default it is the study's `item`, or the only one.
        adopters : the adopters so far, in order, of an item of which the model has none. Unknown ids may be among them.
        top : the length of the list.
        """
        live, top, number = self._live, _length(top), self._item_number(item, may_be_new=adopters is not None)
        if adopters is None and live.timeline.items.size[number]:
            entities, chances = live.next_adopters(number, top, self._entities_out)
        else:
            given = [] if adopters is None else _ids(adopters, "adopters")
            entities, chances = live.next_after(
                list(dict.fromkeys(map(self._entity_id, given))), number, top, self._entities_out
            )
        count = 0 if number in self._items_out else len(entities)
        columns = {
            "rank": np.arange(1, count + 1),
            "entity": self._ids.take(entities[:count]),
            "probability": chances[:count],
        }
        return pd.DataFrame(columns, copy=False)

    def next_items(self, entity: object = None, top: int = 10) -> pd.DataFrame:
        """The items that are likeliest to be an entity's very next: entity, rank, item and probability.

        Parameters
        ----------
        entity : an id, or a list of ids. By default everyone gets a list.
        top : the length of each list.
        """
        live, top = self._live, _length(top)
        if entity is None:
            entities = sorted(range(len(live.entities)), key=live.entities.ids.__getitem__)
        else:
            is_many = isinstance(entity, Iterable) and not isinstance(entity, str | bytes)
            names = list(map(self._entity_id, _ids(entity, "entity") if is_many else [_one_id(entity, "entity")]))
            for name in (name for name in names if name not in live.entities.numbers):
                raise UptakeError(f"the model has not seen the entity {shown(name)}; give its rows to `update` first.")
            entities = [live.entities.numbers[name] for name in dict.fromkeys(names)]
        entities = [each for each in entities if self._listed_until[each] > live.timeline.now]
        lists = list(live.next_items(entities, top, self._items_out))
        sizes = [len(items) for items, _ in lists]
        return pd.DataFrame(
            {
                "entity": self._ids.take(np.repeat(np.array(entities, np.intp), sizes)),
                "rank": np.array([rank for size in sizes for rank in range(1, size + 1)], int),
                "item": pd.array([live.items.ids[item] for items, _ in lists for item in items.tolist()], "str"),
                "probability": np.concatenate([np.empty(0), *(chances for _, chances in lists)]),
            }
        )

    def update(self, adoptions: object = None, interactions: object = None) -> Self:
        """Take further rows in, without fitting again. They have the columns that the fit's tables had.

        An adoption that the model has already is ignored, and every interaction counts. If a row is refused, nothing
        has changed. Returns the model itself.
        """
        adopted = None if adoptions is None else later_adoptions(adoptions, self._forms)
        ties = None if interactions is None else later_ties(interactions, self._forms)
        if ties:
            self._live.add_ties(ties["source"].to_pylist(), ties["target"].to_pylist(), ties["weight"].to_numpy())
        if adopted:
            self._live.add_adoptions(
                adopted["entity"].to_pylist(), adopted["item"].to_pylist(), adopted["time"].to_numpy()
            )
        self._note_newcomers()
        return self

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the model with all its rows to one file, which may replace a saved model but nothing else."""
        saving.save(Path(path), saved_bytes(self))


def model_of(results: Results, excluded: Sequence[str]) -> Model:
    """`excluded` has the ids of `exclude`, as they are written."""
    study = results.get(STUDY)
    moments = read_parquet(study.folder / "moments.parquet").to_pandas().query("event == 'leaves'")
    left = dict(zip(moments["entity"], moments["moment"].astype(float), strict=True))
    off_sale = {study.item_names[number] for number in study.off_sale(study.summary.last_week + 1)}
    unlisted = sorted(study.unlisted_ids("entity")), sorted(study.unlisted_ids("item") | off_sale)
    forms = Forms.of(study.summary, read_parquet(study.folder / "levels.parquet"))
    withheld = Withheld(list(excluded), *unlisted, results.setting("control_group"), left)
    return Model(results.get(LIVE_MODEL), forms, withheld, study.summary.renamed)


def saved_bytes(model: Model) -> bytes:
    about = {"forms": model._forms._asdict(), "withheld": model._withheld._asdict(), "renamed": model._renamed}
    return saving.as_bytes(model._live.packed() | about)


def load(path: str | os.PathLike[str]) -> Model:
    """The model that `Model.save` or the target `model` has written.

    Parameters
    ----------
    path : its file.
    """
    stored = saving.loaded(Path(path))
    return Model(
        LiveModel.unpacked(stored), Forms(**stored["forms"]), Withheld(**stored["withheld"]), stored["renamed"]
    )


def _length(top: object) -> int:
    if isinstance(top, bool) or not isinstance(top, Integral) or int(top) < 1:
        raise UptakeError(f"`top` should be a whole number from 1 on, not {shown(top)}.")
    return int(top)


def _ids(given: Any, name: str) -> list[str]:
    if isinstance(given, str | bytes) or is_table(given) or not isinstance(given, Iterable):
        raise UptakeError(f"`{name}` should be a list of ids, not {type(given).__name__}.")
    return as_ids(given)


def _one_id(given: object, name: str) -> str:
    if (isinstance(given, Iterable) and not isinstance(given, str | bytes)) or not (ids := as_ids([given])):
        raise UptakeError(f"`{name}` should be one id, not {shown(given)}.")
    return cleaned(ids[0])
