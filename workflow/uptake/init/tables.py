"""Which file is which table, and which columns hold its ids: those whose values the files share."""

from collections.abc import Sequence
from itertools import permutations

from uptake._errors import UptakeError
from uptake.ingest.columns import has_word
from uptake.ingest.formats.layout import numbered_like
from uptake.init.columns import SampledColumn, are_of_one_kind, overlap
from uptake.init.labels import names_items
from uptake.init.plans import as_plans, goes_with
from uptake.init.roles import (
    Guess,
    choose_attributes,
    choose_item_column,
    choose_never,
    choose_time,
    choose_weight,
)
from uptake.init.samples import Sample

_MOST_CANDIDATES = 12  # for the two ends of a tie, since every pair of them is scored
_COUNTER = 0.8  # what it costs a column to number the rows, which is a little more than a familiar name gains
_PLAIN_TIMES = 4  # evidence for a choice of ties that leaves the adoptions a column of plain times
_LEAST_ENDS = 15  # distinct values; two columns with fewer may both hold codes, or answers on one scale
_PLAIN_TIES = 1.5  # evidence, of which two columns with all the same ids give 2


def _id_score(column: SampledColumn, role: str, shared: float) -> float:
    """`shared` runs from 0 to 1, and outweighs any name."""
    return 2 * shared + 0.7 * column.hint(role) - 1.5 * column.is_dated - 0.01 * min(column.position, 10)


def _shared_elsewhere(sample: Sample, samples: Sequence[Sample]) -> dict[SampledColumn, float]:
    """The columns that may be ids, each with its best overlap with one in another file, as a share of the best."""
    foreign = [
        c for other in samples if other is not sample for c in other.columns if c.may_be_id and not c.is_surely_dated
    ]
    shared = {
        column: max((overlap(column.ids, other.ids) for other in foreign if other.hint("entity") > -1), default=0)
        for column in sample.columns
        if column.may_be_id
    }
    best = max(shared.values(), default=0) or 1
    return {column: share / best for column, share in shared.items()}


def _may_be_ends(sample: Sample, source: SampledColumn, target: SampledColumn) -> bool:
    """Whether two columns differ, and hold the same kind of id. Names can vouch for ends that share few ids."""
    if 2 * sum(map(str.__eq__, source.cells[:1000], target.cells)) > len(source.cells[:1000]):
        return False
    weaker, stronger = sorted([source.hint("source"), target.hint("target")])
    # One name must be that of an end, since `household_id` and `household_size` both speak of people.
    if sample.named_table == "interactions" or (weaker > 0 and stronger > 0.5):
        return True
    are_many = all(len(end.ids) >= min(_LEAST_ENDS, len(end.values) / 4) for end in (source, target))
    return are_many and are_of_one_kind(source.ids, target.ids)


def _as_interactions(sample: Sample, samples: Sequence[Sample]) -> tuple[float, Guess] | None:
    """The likeliest two ends of a tie, and how much speaks for this file's being the interactions."""
    shared = _shared_elsewhere(sample, samples)

    def alone(column: SampledColumn, role: str) -> float:
        return _id_score(column, role, shared[column]) + column.filled - _COUNTER * column.is_counter

    def nominations(source: SampledColumn, target: SampledColumn) -> list[SampledColumn]:
        """In a survey, friend1, friend2 and so on are all targets."""
        numbered = [sample.columns[i] for i in numbered_like(target.position - 1, [c.name for c in sample.columns])]
        return numbered if len(numbered) > 1 and source not in numbered else []

    def score(source: SampledColumn, target: SampledColumn) -> float:
        in_order = 0.01 * (source.position < target.position)
        # A survey has a row for each respondent, so there the ids may well count the rows.
        survey = (_COUNTER * source.is_counter + 0.3 * source.is_unique) * bool(nominations(source, target))
        return alone(source, "source") + alone(target, "target") + overlap(source.ids, target.ids) + in_order + survey

    likely = sorted(shared, key=lambda c: -max(alone(c, "source"), alone(c, "target")))[:_MOST_CANDIDATES]
    pairs = {pair: score(*pair) for pair in permutations(likely, 2) if _may_be_ends(sample, *pair)}
    if not pairs:
        return None
    source, target = max(pairs, key=pairs.__getitem__)
    hints = source.hint("source"), target.hint("target")
    evidence = 2 * overlap(source.ids, target.ids) + sum(hints) + min(hints)
    evidence += {"interactions": 1.5, None: 0}.get(sample.named_table, -1)
    named = nominations(source, target)
    guess = Guess("interactions", sample)
    guess.choose("source", {a: s for (a, b), s in pairs.items() if b is target and a not in named})
    guess.choose("target", {b: s for (a, b), s in pairs.items() if a is source})
    if named:
        guess.roles["target"] = named
        guess.open.pop("target", None)
        evidence += overlap(source.ids, target.ids)
    return evidence, guess


def _with_entity(table: str, sample: Sample, known: frozenset[str], any_numbers: bool = False) -> Guess | None:
    """The file as a table with one id per row. `known` are the ids of the tables found so far."""
    shared = {column: overlap(column.ids, known) for column in sample.columns if column.may_be_id}
    if table == "profiles":  # they may list far more people than the logs, and still ages must not pass for ids
        most = max((len(column.ids & known) for column in shared), default=0)
        shared = {column: share for column, share in shared.items() if len(column.ids & known) >= most / 10}
    best = max(shared.values(), default=0) or 1
    scores = {
        column: _id_score(column, "entity", share / best)
        # An order number counts rows and may equal the customers' numbers. In the profiles, the ids do so too.
        + (column.is_unique if table == "profiles" else -_COUNTER * column.is_counter)
        # Ids that the other tables lack are a sign of another kind of number.
        + (len(column.ids & known) / len(column.ids))
        for column, share in shared.items()
    }
    guess = Guess(table, sample)
    guess.choose("entity", scores)
    if not scores or (table == "profiles" and not guess.column("entity").is_unique):
        return None
    if not shared[guess.column("entity")]:
        guess.open["entity"] = (
            f"no column shares a value with the ids of the other tables, such as {min(known)[:60]!r}; "
            f"it could be {' or '.join(map(str, sorted(scores, key=lambda column: -scores[column])[:4]))}"
        )
    if table != "profiles":
        choose_time(guess, any_numbers=any_numbers)
        if "time" not in guess.roles:
            return None
    if table == "adoptions":
        choose_item_column(guess)
    return guess


def _fit(guess: Guess | None) -> float:
    """How much speaks for a file's being this table, and not another that has one id per row."""
    if guess is None:
        return -1
    named = 2 * (guess.sample.named_table == guess.table)
    if guess.table == "adoptions":
        has_item = "item" in guess.roles and guess.column("item").hint("item") > 0
        return named + (1.5 if has_item or not guess.others else 0.25 + 0.5 * ("item" in guess.roles))
    if guess.table == "activity":
        return named + 0.5 if any(column.numbers for column in guess.others) else -1
    return named + 0.8


def _ids_of(guess: Guess) -> frozenset[str]:
    columns = (column for role in ("source", "target", "entity") for column in guess.roles.get(role, []))
    return frozenset().union(*(column.ids for column in columns))


def _has_the_entities(guess: Guess, known: frozenset[str]) -> bool:
    """Whether a table's ids are the entities', and not those of stores, say, that have some of their numbers."""
    entity = guess.column("entity")
    shared = entity.ids & known
    is_named = guess.sample.named_table == guess.table or entity.hint("entity") > 0
    return bool(shared) and (is_named or 2 * len(shared) >= len(known) or are_of_one_kind(entity.ids, known))


def _find_adoptions(samples: Sequence[Sample], known: frozenset[str], any_numbers: bool = False) -> Guess | None:
    """Every study has adoptions, so they are the file that loses least by not being something else."""
    leads = []
    for sample in samples:
        if guess := _with_entity("adoptions", sample, known, any_numbers):
            otherwise = max(_fit(_with_entity(table, sample, known)) for table in ("profiles", "activity"))
            shares = ("entity" not in guess.open) + 0.5 * _has_the_entities(guess, known)
            leads.append((_fit(guess) - max(otherwise, 0) + shares + _has_plain_times(guess), guess))
    if not leads:
        return None
    (lead, best), *others = sorted(leads, key=lambda pair: -pair[0])
    if rivals := [guess.sample for other, guess in others if other > lead - 0.25]:
        best.leave_path_open(rivals)
    return best


def _adoptions_beside(interactions: Guess) -> Guess | None:
    """A survey may be the only file: a row holds a respondent's nominations and time of adoption."""
    times = [c for c in interactions.others if has_word(c.name, r"adopt\w*|toa") and c.times and c.ids - {"0", "1"}]
    if not times or not interactions.column("source").is_unique:
        return None
    guess = Guess("adoptions", interactions.sample, {"entity": interactions.roles["source"]})
    guess.choose("time", {column: column.hint("time") for column in times})
    return guess


def _describes_items(guess: Guess, adoptions: Guess, known: frozenset[str]) -> bool:
    """Items may be numbered from 1 as people are, and a list of them must not pass for the profiles."""
    if "item" not in adoptions.roles or guess.sample.named_table == "profiles":
        return False
    ids = guess.column("entity").ids
    return overlap(ids, adoptions.column("item").ids) > overlap(ids, known)


def _likeliest_people(sample: Sample, samples: Sequence[Sample]) -> list[SampledColumn]:
    """The columns that may hold the entities although no name says so, the likeliest first.

    People are many and come back, and other files list them too.
    """
    shared = _shared_elsewhere(sample, samples)

    def score(column: SampledColumn) -> float:
        many = len(column.ids) >= min(20, len(column.values) / 2)
        return (
            _id_score(column, "entity", shared[column]) + many - _COUNTER * column.is_counter - 0.3 * column.is_unique
        )

    return sorted((c for c in shared if len(c.ids) > 2 and not c.is_surely_dated), key=score, reverse=True)


def _adoptions_without_ties(samples: Sequence[Sample], any_numbers: bool) -> tuple[Guess | None, frozenset[str]]:
    """Without ties to say who the entities are, the names of the columns must, or else it is an open choice.

    Also returns the entities' ids.
    """
    named = [c for sample in samples for c in sample.columns if c.may_be_id and c.hint("entity") > 0]
    # Beside a `customer_id`, a bare `id` numbers the orders.
    known = frozenset[str]().union(*(column.ids for column in list(filter(_names_people, named)) or named))
    if named and (guess := _find_adoptions(samples, known, any_numbers)) and guess.column("entity").ids & known:
        return guess, known
    people = {sample: _likeliest_people(sample, samples) for sample in samples}
    guesses = [_with_entity("adoptions", s, columns[0].ids, any_numbers) for s, columns in people.items() if columns]
    found = sorted(filter(None, guesses), key=_fit, reverse=True)
    if not found:
        return None, known
    best = found[0]
    others = [column for column in people[best.sample] if column not in best.roles["entity"] + best.roles["time"]]
    best.open["entity"] = "no name says who adopts; it could be " + " or ".join(
        map(str, [best.column("entity"), *others[:4]])
    )
    if len(found) > 1:
        best.leave_path_open([guess.sample for guess in found[1:]])
    return best, _ids_of(best)


def _has_plain_times(guess: Guess) -> bool:
    return len(guess.roles["time"]) > 1 or guess.column("time").is_dated or guess.column("time").hint("time") > 0


def _with_ties(samples: Sequence[Sample], of_items: Sequence[Sample]) -> tuple[Guess, Guess] | None:
    """The interactions and the adoptions, which are chosen together: ratings of numbered items look like ties too, but
    an undated list of ties cannot be the adoptions."""
    ties = sorted(filter(None, (_as_interactions(sample, samples) for sample in samples)), key=lambda pair: -pair[0])
    ties = [pair for pair in ties if pair[0] >= (0.5 if len(samples) > 1 else _PLAIN_TIES)]
    choices = []
    for evidence, interactions in ties:
        known, rest = _ids_of(interactions), [sample for sample in samples if sample is not interactions.sample]
        rivals = [
            guess.sample for other, guess in ties if guess is not interactions and other >= max(evidence - 1.5, 2.5)
        ]
        adoptions = (
            _find_adoptions([sample for sample in rest if sample not in rivals], known)
            or _adoptions_beside(interactions)
            or _find_adoptions([*rest, *of_items], known)
        )
        if adoptions:
            choices.append(
                (evidence + _PLAIN_TIMES * _has_plain_times(adoptions), evidence, interactions, adoptions, rivals)
            )
    if not choices:
        return None
    (score, evidence, interactions, adoptions, rivals), *others = sorted(choices, key=lambda choice: -choice[0])
    swapped = any(other > score - 1.5 and guess.sample is adoptions.sample for other, _, guess, _, _ in others)
    if rivals := [sample for sample in rivals if sample is not adoptions.sample] + [adoptions.sample] * swapped:
        interactions.leave_path_open(rivals)
    elif evidence < _PLAIN_TIES:
        ends = " and ".join(str(interactions.column(role)) for role in ("source", "target"))
        interactions.open["path"] = f"no file plainly has two columns of the same ids; the likeliest are {ends}"
    return interactions, adoptions


def _logs(samples: Sequence[Sample], of_items: Sequence[Sample]) -> tuple[Guess | None, Guess, frozenset[str]]:
    """The interactions if there are any, the adoptions, and the ids of the entities."""
    both = _with_ties(samples, of_items)
    if both and _has_plain_times(both[1]):
        return *both, _ids_of(both[0])
    for candidates, any_numbers in ((samples, False), (of_items, False), (samples, True)):
        adoptions, known = _adoptions_without_ties(candidates, any_numbers)
        found = _as_interactions(adoptions.sample, samples) if adoptions else None
        ties = found[1] if found and found[0] >= _PLAIN_TIES else None
        # A file with plain times is rather the adoptions than doubtful ties.
        if both and not (adoptions and _has_plain_times(adoptions) and not (ties and ties.sample is both[0].sample)):
            return *both, _ids_of(both[0])
        if adoptions:
            if ties:
                ends = " and ".join(str(ties.column(role)) for role in ("source", "target"))
                adoptions.open["path"] = (
                    f"{ends} hold the same ids, so these rows could be the interactions; then add a file of adoptions"
                )
            return None, adoptions, known
    raise UptakeError(
        "none of the files has a column of ids and one of times, as the adoptions must; add one with the columns "
        "entity, time, [item]."
    )


def guess_tables(samples: Sequence[Sample]) -> dict[str, Guess]:
    """A guess for each table that one of the samples looks like."""
    plans = list(filter(None, map(as_plans, samples)))
    samples = [sample for sample in samples if all(sample is not guess.sample for guess in plans)] or samples
    of_items = [sample for sample in samples if _is_list_of_items(sample)]
    samples = [sample for sample in samples if sample not in of_items]
    interactions, adoptions, known = _logs(samples, of_items)
    if interactions:
        samples = [s for s in samples if s is not interactions.sample and s not in interactions.rivals]
    choose_never(adoptions)
    known |= _ids_of(adoptions)
    if interactions and adoptions.sample is not interactions.sample:
        choose_time(interactions, like=adoptions)
        choose_weight(interactions)
    guesses = ({"interactions": interactions} if interactions else {}) | {"adoptions": adoptions}
    unused = [sample for sample in [*of_items, *samples] if sample is not adoptions.sample]
    if item_profiles := _find_item_profiles(unused, adoptions, known):
        guesses["item_profiles"] = item_profiles
    if plans := [guess for guess in plans if guess.sample is not adoptions.sample and goes_with(guess, adoptions)]:
        guesses["plans"] = plans[0]
        if plans[1:]:
            plans[0].leave_path_open([guess.sample for guess in plans[1:]])

    candidates = [
        guess
        for sample in (samples if "item" in adoptions.roles else unused)
        for table in ("profiles", "activity")
        if sample is not adoptions.sample and (guess := _with_entity(table, sample, known))
        if _has_the_entities(guess, known) and (item_profiles or not _describes_items(guess, adoptions, known))
    ]
    for guess in sorted(candidates, key=lambda guess: -_fit(guess)):
        if _fit(guess) > 0 and all(guess.sample is not other.sample for other in guesses.values()):
            guesses.setdefault(guess.table, guess)
    # A survey has the time of adoption among the attributes.
    nominations = interactions.roles["target"] if interactions else []
    survey = Guess("profiles", adoptions.sample, {"entity": adoptions.roles["entity"]})
    if (
        survey.column("entity").is_unique
        and set(adoptions.others) - set(nominations)
        and _fit(survey) > _fit(adoptions)
    ):
        guesses.setdefault("profiles", survey)
    for guess in (guesses[table] for table in ("profiles", "activity") if table in guesses):
        choose_attributes(guess, adoptions, nominations)
    return guesses


def _names_people(column: SampledColumn) -> bool:
    return column.name.strip().lower() != "id" and max(map(column.hint, ("entity", "source", "target"))) > 0


def _is_list_of_items(sample: Sample) -> bool:
    """Names must tell: with a launch date such a list could pass for the adoptions, and with a category for ties."""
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
        if sample.named_table != "profiles"
        if _is_list_of_items(sample)
        or (overlap(column.ids, items) > overlap(column.ids, entities) and not _names_people(column))
    }
    guess = Guess("item_profiles", sample)
    guess.choose("item", scores)
    # A title or a launch date is one item's alone, and says nothing of what items have in common.
    useless = [c for c in guess.others if c.is_dated or (not c.numbers and c.is_unique and len(c.values) >= 10)]
    if not scores or (len(useless) == len(guess.others) and not names_items(guess)):
        return None
    if dates := [column for column in guess.others if column.is_dated]:
        guess.settings["ignore"] = [sample.reference(column) for column in dates]
    return max(scores.values()) + _is_list_of_items(sample), guess


def _find_item_profiles(samples: Sequence[Sample], adoptions: Guess, entities: frozenset[str]) -> Guess | None:
    if "item" not in adoptions.roles:
        return None
    found = (_as_item_profiles(sample, adoptions.column("item").ids, entities) for sample in samples)
    return max(filter(None, found), key=lambda pair: pair[0], default=(0, None))[1]
