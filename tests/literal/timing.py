"""The shuffle test of influence, tie by tie and over every possible shuffle, on tables whose times are week numbers."""

from collections import Counter, defaultdict
from itertools import permutations, product
from math import inf


def ties_of(calls, directed):
    """The week in which each tie began."""
    born = {}
    for source, target, week in calls:
        tie = (source, target) if directed else tuple(sorted((source, target)))
        if source != target:
            born[tie] = min(week, born.get(tie, inf))
    return born


def span_of(week):
    """A week of the study stands for itself. Before it come week 0, weeks -1 and -2, weeks -3 to -6, and so on."""
    return week if week > 0 else -((1 - week).bit_length() - 1)


def comparable(ties, adopted, joined, left, now):
    groups = defaultdict(list)
    for entity, week in adopted.items():
        first_tie = min((born for tie, born in ties.items() if entity in tie), default=inf)
        last = min(left.get(entity, inf), now)
        if 1 <= week <= last and joined[entity] < week and first_tie < week:
            groups[max(joined[entity], 0), span_of(first_tie), last].append(entity)
    return list(groups.values())


def lags(ties, adopted, directed):
    """How many ties have each lag."""
    found = Counter()
    for (source, target), born in ties.items():
        if source in adopted and target in adopted and born < adopted[source] and born < adopted[target]:
            lag = adopted[target] - adopted[source]
            found[lag if directed else abs(lag)] += 1
    return found


def every_shuffle(groups, adopted):
    for orders in product(*map(permutations, groups)):
        yield {
            entity: adopted[other]
            for group, order in zip(groups, orders, strict=True)
            for entity, other in zip(group, order, strict=True)
        }


def exact_test(calls, adopted, joined, left, now, directed):
    """The lags as they were, and as they are in each shuffle."""
    ties = ties_of(calls, directed)
    groups = comparable(ties, adopted, joined, left, now)
    observed = lags(ties, {entity: adopted[entity] for group in groups for entity in group}, directed)
    return observed, [lags(ties, weeks, directed) for weeks in every_shuffle(groups, adopted)]
