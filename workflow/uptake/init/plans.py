"""A guess at the plans: a table of items and times that names nobody."""

from uptake.ingest.columns import has_word
from uptake.ingest.formats.layout import fits
from uptake.init.columns import SampledColumn
from uptake.init.roles import Guess, choose_time
from uptake.init.samples import Sample

_LASTING = r"\w*price|preis|prix|precio"
_PLANNED = rf"{_LASTING}|discount|promo\w*|flyer|leaflet|mailer|display|coupon|offer|sale|featured|ads?|available"
_SEEN_LATER = r"quantity|qty|units|sold|sales|revenue|orders|views|clicks"
_MOST_CATEGORIES = 20


def _is_attribute(column: SampledColumn) -> bool:
    """A column of stores or of people has ids, by which an item would have several plans at a time."""
    is_id = column.hint("entity") > 0 or has_word(column.name, "id|store|shop")
    return not is_id and bool(column.numbers or len(column.ids) <= _MOST_CATEGORIES or has_word(column.name, _PLANNED))


def as_plans(sample: Sample) -> Guess | None:
    """Whether its items are those of the adoptions is seen later, by `goes_with`."""
    guess = Guess("plans", sample)
    guess.choose("item", {column: column.hint("item") for column in guess.others if column.hint("item") > 0})
    guess.choose("until", {column: 0 for column in guess.others if fits("until", [column.name]) and column.times})
    choose_time(guess)
    if not {"item", "time"} <= set(guess.roles) or not all(map(_is_attribute, guess.others)):
        return None
    # A list of products has a price and perhaps a launch date too, but only one row for each.
    is_named = has_word(sample.path.rpartition("/")[2], r"plan(ned|s)?|promo\w*|flyers?|prices|calendar")
    over_time = "until" in guess.roles or not guess.column("item").is_unique
    if (
        is_named + over_time + any(has_word(column.name, _PLANNED) for column in guess.others) < 2
        or sample.named_table == "adoptions"
    ):
        return None
    if seen := [column for column in guess.others if has_word(column.name, _SEEN_LATER) or column.is_dated]:
        guess.settings["ignore"] = list(map(sample.reference, seen))
    if lasting := [column for column in guess.others if column.numbers and has_word(column.name, _LASTING)]:
        guess.settings["latest"] = list(map(sample.reference, lasting))
    return guess if len(seen) < len(guess.others) else None


def goes_with(plans: Guess, adoptions: Guess) -> bool:
    """They share items, and both have dates or both week numbers."""
    has_items = "item" in adoptions.roles and bool(plans.column("item").ids & adoptions.column("item").ids)
    is_dated, too = (len(guess.roles["time"]) > 1 or guess.column("time").is_dated for guess in (plans, adoptions))
    return has_items and is_dated == too
