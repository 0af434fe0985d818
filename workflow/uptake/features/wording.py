"""A feature's value in plain words."""

from math import exp, expm1

from uptake.features.names import Feature
from uptake.network.recency import NEVER

_NO_STRENGTH = "next to no tie strength with adopters"
_EVENTS = {"interactions": "interactions", "new_ties": "new contacts", "other_items": "other items adopted"}


def _counted(value: float, noun: str) -> str:
    return f"{value:,.0f} {noun}{'s' * int(value != 1)}"


def _event_words(feature: Feature, value: float) -> str:
    what = _EVENTS.get(feature.topic, feature.subject)
    if feature.name == "since":
        when = (
            "none recorded"
            if value >= NEVER
            else f"latest {_counted(value, 'week')} ago"
            if value
            else "some this week"
        )
        return f"{what}: {when}"
    if feature.name == "total":
        return f"{what}: {value:,.6g} in all"
    amount = "next to none" if abs(value) < 0.5 else f"about {value:,.0f}"
    return f"{what}: {amount} in the last {'ten weeks or so' if feature.name == 'lately' else 'week or two'}"


def _habit_words(feature: Feature, value: float) -> str:
    if feature.name == "first_adoption":
        return "first adopted long ago, or never" if value >= NEVER else f"first adopted {_counted(value, 'week')} ago"
    if feature.name == "popularity":
        return (
            f"its items typically have {_counted(round(exp(value)), 'adopter')}"
            if value
            else "has no item that others have"
        )
    if feature.name == "delay":
        return f"typically adopts {_counted(round(expm1(value)), 'week')} after an item's first adopter"
    if feature.name == "last_week":
        return f"adopted {_counted(value, 'other item')} this week"
    span = "last five weeks or so" if feature.name == "active_weeks" else "last forty weeks or so"
    return f"adopted something in about {value:,.0f} of the {span}"


def words(feature: Feature, value: float, category: str = "") -> str:
    """A true statement of one feature."""
    more = "more" if value > 0 else "less"
    if feature.topic in (*_EVENTS, "activity"):
        return _event_words(feature, value)
    if feature.topic == "category":
        when = "" if feature.name == "rate" else " of late"
        return f"{feature.subject} is {category}, a group that adopts {more} than average{when}"
    if feature.topic == "likeness":
        return f"activity and attributes are {more} like those of this item's adopters than of other items'"
    if feature.topic == "habit":
        return _habit_words(feature, value)
    if feature.topic == "taste":
        return f"other items are {'' if value > 0 else 'not '}of the kind that this item's adopters have"
    if feature.topic == "shared_items":
        return f"has {value:,.1f} times the usual overlap in other items with this item's adopters"
    if feature.topic == "items":
        return f"has {'' if value > 0 else 'no '}other items that tend to come before this one"
    return {
        "adopter_neighbours": f"{_counted(value, 'contact')} adopted",
        "adopter_share": f"{value:.0%} of contacts adopted",
        "recent_neighbours": f"{'a' if value >= 0.25 else 'no'} contact adopted in recent weeks",
        "strength_share": f"{value:.0%} of tie strength is with adopters",
        "two_steps": f"is {value:,.1f} times as close to recent adopters as usual, through contacts of contacts",
        "degree": f"has {_counted(value, 'contact')}",
        "influence": f"ties to adopters add up to {value:,.1f} average ties" if value >= 0.05 else _NO_STRENGTH,
        "connectedness": f"{value:.0%} of pairs of adopter contacts know each other",
        "equivalence": f"place in the network is {more} like the adopters' than average",
        "similarity": f"attributes are {more} like the adopters' than average",
        "tenure": "is a long-standing member" if value >= NEVER else f"joined {_counted(value, 'week')} ago",
        "value": f"{feature.subject} is {value:,.6g}",
    }[feature.name]
