"""Whom to contact about which item of a catalogue, and which of the held out would have been contacted."""

import numpy as np

from uptake.engine.results import Result, Results, StoredResults
from uptake.forecasting.campaign import places_before
from uptake.forecasting.catalogue.lists import Chances, Lengths, Ranked
from uptake.forecasting.catalogue.next_counts import NEXT_COUNTS
from uptake.forecasting.catalogue.offers import chosen_pairs
from uptake.forecasting.catalogue.scoring import Scorer
from uptake.forecasting.catalogue.screen import Screen
from uptake.forecasting.exclusions import EXCLUDED, HELD_OUT
from uptake.forecasting.records import CATALOGUE_TOP, records_in
from uptake.network.study import STUDY

_USUAL_OFFERS = 3
# The most items for one entity. It is None in a comparison that began without such a limit.
OFFERS: Result[int | None] = Result(lambda results: results.setting("offers") or _USUAL_OFFERS)


def keep_running_rule(results: StoredResults) -> None:
    """A comparison that began without a limit of offers goes on without one, until the config sets it."""
    design, records = results.setting("control_group"), records_in(results.root, "catalogue")
    if design and records and not results.setting("offers"):
        last = records[-1].about
        if all(last.get(key) == design[key] for key in ("holdout", "seed")) and not last.get("offers"):
            results.put(OFFERS, None)
            results.note(
                "The comparison with the control group goes on as it began: those to contact are the top of each "
                "item's list, however many items that gives one entity. To limit that, set `offers` under `catalogue`."
            )


def _tops(both: Ranked, held: np.ndarray, contacts: int) -> Ranked:
    """Each item's lists of the listed and of the held out as one, down to the last who is contacted."""
    both = both.where(np.lexsort((both.member, -both.probability, both.owner)))
    return both.where(places_before(~held[both.member], both.owner) < contacts)


def pairs_to_contact(results: Results, scorer: Scorer, chances: Chances, lists: Ranked, lengths: Lengths) -> Ranked:
    """The pairs of both arms. `lists` has each item's list of the listed, and that of the held out."""
    study, held, contacts = results.get(STUDY), results.get(HELD_OUT), lengths.contacts or CATALOGUE_TOP
    if (offers := results.get(OFFERS)) is None:
        return _tops(lists, held, min(contacts, lengths.top_entities))
    past = study.adoptions(0, study.summary.last_week)
    adopted = np.sort(past.item.astype(np.int64) * len(held) + past.entity)

    def scored(items: np.ndarray, entities: np.ndarray) -> Ranked:
        pairs = items.astype(np.int64) * len(held) + entities
        has_it = adopted[np.searchsorted(adopted, pairs).clip(max=len(adopted) - 1)] == pairs
        may = ~has_it & ~study.latest_news.rules_out(entities, items)
        return Ranked(items[may], entities[may], chances.of(entities[may], items[may]))

    counts, keenest = results.get(NEXT_COUNTS), np.argsort(-Screen(scorer).of_entities(), kind="stable")
    largest = counts.items[np.argsort(-counts.demand.expected, kind="stable")]
    stay_out = np.r_[np.flatnonzero(results.get(EXCLUDED)), scorer.pairs.gone, study.latest_news.leavers]
    items, entities = largest[np.isin(largest, chances.items)], keenest[~np.isin(keenest, stay_out)]
    return chosen_pairs(lists.where(~np.isin(lists.member, stay_out)), items, entities, held, scored, contacts, offers)
