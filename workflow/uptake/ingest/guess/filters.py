"""A guess at a log's `where`: returns, orders that fell through, guests, and codes that are no products.

With a `where`, the reader neither obeys a plain flag nor warns of one, so every kind is looked for here.
"""

import re
from collections import Counter
from collections.abc import Iterator
from datetime import datetime
from itertools import compress
from statistics import median

from uptake._errors import how_many, listed
from uptake.ingest.checks.items import charges_among
from uptake.ingest.checks.rows import NO, YES
from uptake.ingest.formats.layout import ID_ROLES, plain
from uptake.ingest.formats.text import MISSING
from uptake.ingest.guess.columns import SampledColumn, has_word, numbers_in, times_in
from uptake.ingest.guess.roles import Filter, Guess

_QUANTITIES, _AMOUNTS = r"quantity|qty|units|pieces|menge|anzahl", r"amount|total|price|revenue|value|sales|net|betrag"
_STATES = r"status|state|outcome|result|event|action|behaviou?r|type"
_UNDONE_NAMES = r"cancel\w*|refund\w*|return(ed)?|void\w*|storn\w*"
_DONE_NAMES = (
    r"(is|has|did|are)?(adopt(ed|er|ion|s)?|purchased|bought|converted|paid|completed?|success(ful)?"
    r"|tied?|edge|link(ed)?|connected|friends?|knows)(flag)?"
)
# Whoever cancels an order never had the item, but whoever cancels a subscription did.
_NEVER_HAD = r"failed|declined|void(ed)?|rejected|abandoned|unpaid|incomplete([ _]expired)?|draft"
_UNDONE = r"cancell?(ed|ation)?|refund(ed)?|return(ed)?|chargeback|expired|credit[ _]note"
_SUBSCRIPTIONS = r"subscri\w*|memberships?|contracts?|plans?|renew\w*"
_BUYING = r"purchased?|buy|bought|order(ed)?|transaction|subscribed?|install(ed)?"
_BROWSING = r"(\w+[ _])?(view(ed)?|click(ed)?|cart|impression)([ _]\w+)?|pv|pageview|addtocart"
_NOBODY = {"guest", "anonymous", "walk-in", "null", "nan", "n/a", "#n/a", "<na>", "\\n"}


def _may_filter(column: SampledColumn) -> bool:
    words = "|".join([_QUANTITIES, _AMOUNTS, _STATES, _UNDONE_NAMES])
    return has_word(column.name, words) or bool(re.fullmatch(_DONE_NAMES, plain(column.name))) or _is_label(column)


def _is_label(column: SampledColumn) -> bool:
    """Whether it may say in words what an item's code stands for."""
    return not column.numbers and (column.hint("item") > 0 or has_word(column.name, "description"))


def _without_id(guess: Guess) -> Iterator[Filter]:
    roles = [*ID_ROLES, "item"] if guess.table == "adoptions" else ID_ROLES
    timed = guess.cells(guess.column("time")) if guess.table == "adoptions" else None
    for role in (role for role in roles if len(guess.roles.get(role, [])) == 1):
        column = guess.column(role)
        # Without a time, a row of the adoptions needs no item.
        counts = Counter(compress(guess.cells(column), timed) if timed and role == "item" else guess.cells(column))
        nobody = sorted(cell for cell in counts if cell.lower() in _NOBODY and role != "item")
        if tests := ({"empty": False} if "" in counts else {}) | ({"not": nobody} if nobody else {}):
            yield Filter(column, tests, {"", *nobody}, "without an item" if role == "item" else "without an id")


def _returns(guess: Guess, columns: list[SampledColumn]) -> Iterator[Filter]:
    """A negative quantity settles it. A negative amount may also be a voucher, and an amount of 0 a gift."""
    for words in (_QUANTITIES, _AMOUNTS):
        for column in (column for column in columns if has_word(column.name, words) and column.numbers):
            numbers = numbers_in(guess.cells(column))
            if any(number is None and cell.lower() not in MISSING for cell, number in numbers.items()):
                continue  # `above` would make bad rows of these
            failing = {cell for cell, number in numbers.items() if number is None or number <= 0}
            share = sum(cell in failing for cell in guess.cells(column)) / len(guess.cells(column))
            negative = any(number is not None and number < 0 for number in numbers.values())
            if share < 0.5 and (negative or (words == _QUANTITIES and 0 in numbers.values())):
                doubt = "they could be returns, which are no adoptions, or gifts" if words == _AMOUNTS else ""
                yield Filter(column, {"above": 0}, failing, "with 0 or less, as returns have", doubt)
                return


def _are_subscriptions(guess: Guess) -> bool:
    """By a name, or because weeks go by before one is cancelled."""
    names = [guess.sample.path.rpartition("/")[2], *(column.name for column in guess.sample.columns)]
    if any(has_word(name, _SUBSCRIPTIONS) for name in names):
        return True
    for column in guess.others:
        if column.is_dated and has_word(column.name, _UNDONE_NAMES):
            pairs = zip(times_in(guess.column("time").cells), times_in(column.cells), strict=True)
            waits = [
                (end - start).days for start, end in pairs if isinstance(start, datetime) and isinstance(end, datetime)
            ]
            return bool(waits) and median(waits) > 21
    return False


def _fallen_through(guess: Guess, column: SampledColumn, subscriptions: bool) -> Filter | None:
    """By a flag, a date of cancellation, or a word of status."""
    values = set(guess.cells(column))
    filled = {value for value in values if value.lower() not in MISSING}

    def matching(pattern: str) -> set[str]:
        return {value for value in filled if re.fullmatch(pattern, value.lower())}

    yes, no = (matching("(" + "|".join(words) + r")(\.0)?") for words in ([*YES, "yes"], [*NO, "no"]))
    says_undone = has_word(column.name, _UNDONE_NAMES) and guess.table == "adoptions" and not subscriptions
    if yes and yes | no == filled:
        failing = yes if says_undone else no if re.fullmatch(_DONE_NAMES, plain(column.name)) else set()
    elif guess.table != "adoptions":
        return None
    elif says_undone and column.is_dated and values != filled:
        doubt = "they could be orders that fell through, or adoptions that ended later and should count"
        return Filter(column, {"empty": True}, filled, "with a date", doubt)
    elif not has_word(column.name, _STATES):
        return None
    elif (buying := matching(_BUYING)) and matching(_BROWSING):
        return Filter(column, sorted(buying), values - buying, f"such as {listed(sorted(filled - buying), 3)}")
    else:
        failing = matching(_NEVER_HAD if subscriptions else f"{_NEVER_HAD}|{_UNDONE}")
    return Filter(column, {"not": sorted(failing)}, failing, "that say so") if failing and failing != values else None


def _charges(guess: Guess, labels: list[SampledColumn], item_profiles: Guess | None) -> Iterator[Filter]:
    """Postage and the like: by the item itself, or by what another column or the item profiles call it."""
    column = guess.column("item")
    cells = guess.cells(column)
    items = set(cells) - {""}
    # An item goes by its usual label, since a clerk may note anything in a single row.
    counted = (Counter(zip(cells, guess.cells(label), strict=True)).most_common() for label in labels)
    namings = [{item: item for item in items}, *(dict(pair for pair, _ in reversed(pairs)) for pairs in counted)]
    if item_profiles:
        names = (other for other in item_profiles.others if has_word(other.name, "name|title|description"))
        namings += [dict(zip(item_profiles.column("item").cells, other.cells, strict=True)) for other in names]
    found = set()
    for name_of in namings:
        charges = set(charges_among(list(filter(None, name_of.values()))))
        found |= {item for item in items if name_of.get(item) in charges}
    if found:
        doubt = "they look like postage, fees or corrections; take any that is a product off the list"
        yield Filter(column, {"not": sorted(found)}, found, "with these items", doubt)


def _apply(guess: Guess, found: Iterator[Filter]) -> None:
    for rule in found:
        kept = [cell not in rule.failing for cell in guess.cells(rule.column)]
        if any(kept) and not all(kept):
            among = "" if guess.is_whole else f" of the {len(kept):,} that were read"
            reason = f"leaves out {how_many(kept.count(False), 'row')}{among} {rule.reason}"
            guess.where.append(rule._replace(reason=reason))
            guess.read = {column: list(compress(cells, kept)) for column, cells in guess.read.items()}


def choose_filters(guess: Guess, item_profiles: Guess | None) -> None:
    """Read the log's telling columns in full, and keep of them the rows that count. Each filter sees what the ones
    before it have left."""
    telling = [column for column in guess.others if _may_filter(column)] if guess.table != "activity" else []
    guess.read_in_full(telling)
    _apply(guess, _without_id(guess))
    is_adoptions = guess.table == "adoptions"
    if is_adoptions and "item" in guess.roles:
        _apply(guess, _charges(guess, [column for column in telling if _is_label(column)], item_profiles))
    if is_adoptions:
        _apply(guess, _returns(guess, telling))
    subscriptions = is_adoptions and _are_subscriptions(guess)
    _apply(guess, filter(None, (_fallen_through(guess, column, subscriptions) for column in telling)))
    ended = [c for c in telling if has_word(c.name, _UNDONE_NAMES) or any(re.fullmatch(_UNDONE, v) for v in c.ids)]
    if subscriptions and ended:
        guess.settings["where"] = {}
        guess.open["where"] = (
            f"rows count whatever {ended[0]} says of their end, since a subscription that has ended was adopted too; "
            "leave out any that never began"
        )
