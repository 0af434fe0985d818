"""The reader of `forecast.seeds`, where that names the user's own."""

from collections.abc import Mapping, Sequence
from typing import Any

from uptake._errors import UptakeError, listed, shown, suggestion
from uptake.ingest.exclusions import Entities, read_exclusions
from uptake.network.study import CleanTables
from uptake.study.settings import cleaned


def read_seeds(given: Sequence[str] | Mapping[str, Any], study: CleanTables) -> list[int]:
    """Their numbers, in the order given. That is a list of ids, or the settings of a file like that of `exclude`."""
    entities, seeds = Entities(study), []
    try:
        written = read_exclusions(given, entities).ids if isinstance(given, Mapping) else list(map(cleaned, given))
    except UptakeError as error:
        raise UptakeError(str(error).replace("`exclude`", "`seeds`")) from None
    for name in written:
        meant = sorted(entities.meant_by(name))
        meant = [number for number in meant if entities.names[number] == name] or meant
        if not meant:
            raise UptakeError(
                f"`seeds` has {shown(name)}, which is no entity of the study; {suggestion(name, entities.names)}"
            )
        if len(meant) > 1:
            raise UptakeError(
                f"`seeds` has {shown(name)}, which could be {listed(entities.names[i] for i in meant)}; write one."
            )
        seeds += meant
    return list(dict.fromkeys(seeds))
