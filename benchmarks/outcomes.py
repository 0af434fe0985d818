"""What is known before a week of a study, what then happens, and how well lists of next items foresaw it."""

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from uptake.network.study import CleanTables

LIST_LENGTH = 10


class Week:
    """The entities are those who have joined before the week. With `last`, the weeks up to that one count as one."""

    def __init__(self, study: CleanTables, week: int, last: int | None = None) -> None:
        self.past, self.entities = study.adoptions(0, week - 1), len(study.profiles(0, week - 1).joined)
        self.age = self.past.ages(week - 1)  # of each past adoption, in weeks and their fractions, as uptake sees it
        self.items = study.items_by(week - 1)  # how many have an adopter so far
        new = study.adoptions(week, last or week)
        self.new = new.where(new.entity < self.entities)
        self.adopters = np.unique(self.new.entity)

    def faded(self, half_life: float) -> csr_array:
        """(entities, items): the adoptions so far. One counts half after so many weeks, and never quite nothing."""
        weights = (0.5 ** (self.age / half_life) + 1e-3).astype(np.float32)
        return csr_array((weights, (self.past.entity, self.past.item)), (self.entities, self.items))

    def list_quality(self, entities: np.ndarray, lists: np.ndarray) -> pd.DataFrame:
        """Of each of these adopters: whether its list has a hit, and the list's NDCG.

        `lists` is (entities, LIST_LENGTH), with the best item first and -1 in an empty place. NDCG is the sum of
        1 / log2(rank + 1) over the hits, divided by that of a list which begins with all that the entity adopted.
        """
        adopted = self.new.entity.astype(np.int64) << 32 | self.new.item
        hits = np.isin(entities.astype(np.int64)[:, None] << 32 | lists, adopted)
        gains = 1 / np.log2(np.arange(LIST_LENGTH) + 2)
        ideal = np.cumsum(gains)[np.bincount(self.new.entity)[entities].clip(max=LIST_LENGTH) - 1]
        return pd.DataFrame({"entity": entities, "hit rate": hits.any(axis=1) * 1.0, "NDCG": hits @ gains / ideal})
