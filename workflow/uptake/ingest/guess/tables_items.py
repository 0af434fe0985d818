"""Which file describes the items: the one with a row for each item that the adoptions name."""

from collections.abc import Sequence

from uptake.ingest.guess.columns import Column, overlap
from uptake.ingest.guess.roles_choices import Guess
from uptake.ingest.guess.samples import Sample


def _names_people(column: Column) -> bool:
    return column.name.strip().lower() != "id" and max(map(column.hint, ("entity", "source", "target"))) > 0


def is_list_of_items(sample: Sample) -> bool:
    """By its names. With a launch date it could pass for the adoptions, and with a category's number for the ties."""
    keys = [column for column in sample.columns if column.may_be_id and column.is_unique]
    named = sample.named_table == "item_profiles" or any(column.hint("item") > 0 for column in keys)
    return (
        named
        and bool(keys)
        and not any(map(_names_people, sample.columns))
        and sample.named_table in (None, "item_profiles")
    )


def _as_item_profiles(sample: Sample, items: frozenset[str], entities: frozenset[str]) -> tuple[float, Guess] | None:
    # Items may be numbered from 1 as people are. Then only a name can tell the two lists apart.
    scores = {
        column: 2 * len(column.ids & items) / len(items) + 0.7 * column.hint("item")
        for column in sample.columns
        if column.may_be_id and column.is_unique and len(column.ids & items) >= min(len(items), len(column.ids)) / 2
        if is_list_of_items(sample)
        or (overlap(column.ids, items) > overlap(column.ids, entities) and not _names_people(column))
    }
    guess = Guess("item_profiles", sample)
    guess.choose("item", scores)
    # A title or a launch date is one item's alone, and says nothing of what items have in common.
    useless = [c for c in guess.others if c.is_dated or (not c.numbers and c.is_unique and len(c.values) >= 10)]
    if not scores or len(useless) == len(guess.others):
        return None
    if useless:
        guess.settings["ignore"] = [sample.reference(column) for column in useless]
    return max(scores.values()) + is_list_of_items(sample), guess


def find_item_profiles(samples: Sequence[Sample], adoptions: Guess, entities: frozenset[str]) -> Guess | None:
    if "item" not in adoptions.roles:
        return None
    found = (_as_item_profiles(sample, adoptions.column("item").ids, entities) for sample in samples)
    return max(filter(None, found), key=lambda pair: pair[0], default=(0, None))[1]
