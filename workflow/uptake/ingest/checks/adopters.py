"""What the weekly counts of adopters say against the study."""

from typing import NamedTuple

from uptake.ingest.checks.warnings import Harm, Warnings


class AdopterCounts(NamedTuple):
    other_items: int
    before_week_1: int
    on_joining: int
    after_leaving: int
    per_week: tuple[int, ...]


def adopter_warnings(adopters: AdopterCounts, item: str | None, only_adoptions: bool, warnings: Warnings) -> None:
    """`only_adoptions` says that no other table names an entity."""
    if adopters.on_joining:
        who = (
            "adoptions are in the week in which the entity joins"
            if item is None
            else "entities adopt in the week they join"
        )
        warnings.add(
            Harm.LITTLE, f"{adopters.on_joining:,} {who}: they count in the totals, but no list could name them."
        )
    if adopters.after_leaving:
        warnings.add(
            Harm.WRONG_ENTITIES,
            f"{adopters.after_leaving:,} adoptions come after the week in which the entity has `left`, and are never "
            "predicted; empty that cell for whoever has come back.",
        )
    if empty := adopters.per_week[2:].count(0):
        weeks = len(adopters.per_week) - 2
        have = "has" if empty == 1 else "have"
        warnings.add(Harm.LITTLE, f"{empty} of the {weeks} evaluation weeks {have} no adopter, and so no AUC.")
    if only_adoptions and not adopters.other_items:
        warnings.add(
            Harm.WRONG_ADOPTERS,
            "Only the item's own adopters are known, so there is nobody to predict; add `profiles` that list "
            "everyone, `activity`, `interactions`, or the adoptions of other items.",
        )
