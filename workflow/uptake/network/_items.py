"""Who has adopted which of the items that are not under study."""

import numpy as np

from uptake.store.files import read_json
from uptake.store.folder import Folder
from uptake.store.parquet import read_parquet, to_numpy


def other_adoptions(folder: Folder, t: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The week, entity and item code of each adoption by week t, in order of week."""
    table = read_parquet(folder.data("adoptions.parquet"))
    count = int(np.searchsorted(table["week"], t, side="right"))
    items = table["item"][:count].combine_chunks().dictionary_encode()
    names, focal = items.dictionary.to_pylist(), read_json(folder.account)["item"]
    code = to_numpy(items.indices)
    other = code != (names.index(focal) if focal in names else -1)
    return table["week"][:count][other], table["entity"][:count][other], code[other]
