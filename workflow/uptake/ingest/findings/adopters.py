"""What the weekly counts of adopters say of the study."""

from collections.abc import Iterator

from uptake.ingest.columns import so_many
from uptake.ingest.finding import Finding, Harm, note
from uptake.ingest.tables.draft import Draft


def in_study(draft: Draft) -> Iterator[Finding]:
    adopters = draft.numbered.adopters
    if rows := adopters.on_joining:
        if draft.item:
            what = so_many(rows, "entity adopts in the week it joins", "entities adopt in the week they join")
        else:
            what = so_many(rows, "adoption is", "adoptions are") + " in the week in which the entity joins"
        yield note(Harm.LITTLE, f"{what}: such adopters count in the totals, but no list could name them.", rows=rows)
    if rows := adopters.after_leaving:
        yield note(
            Harm.WRONG_ENTITIES,
            f"{so_many(rows, 'adoption comes', 'adoptions come')} after the week in which the entity has `left`, "
            "where none is predicted; empty that cell for whoever has come back.",
            rows=rows,
        )
    evaluated = adopters.per_week[2:]
    if empty := evaluated.count(0):
        have = "has" if empty == 1 else "have"
        weeks = so_many(len(evaluated), "evaluation week", "evaluation weeks")
        yield note(Harm.LITTLE, f"{empty} of the {weeks} {have} no adopter, and so no AUC.")
    if draft.tables.keys() <= {"adoptions", "item_profiles"} and not adopters.other_items:
        yield note(
            Harm.WRONG_ADOPTERS,
            "Only the item's own adopters are known, so there is nobody to predict; add `profiles` that list "
            "everyone, `activity`, `interactions`, or the adoptions of other items.",
        )
