"""What drives it: what each kind of data adds to the ranking, and the main effects."""

from typing import Any

import numpy as np
import pandas as pd

from uptake.reporting.findings import Findings

_NAMES = {"network": "the network", "activity": "activity", "other_items": "other items", "attributes": "attributes"}
_SMALL_GAIN = 0.01


def verdict(gain: float, low: float, high: float) -> str:
    """Of a gain in AUC with its 95% interval, which may be unknown."""
    if low > 0 and gain >= _SMALL_GAIN:
        return "helps"
    return "adds little or nothing" if high < 2 * _SMALL_GAIN or low > 0 else "is not shown to help"


def driver_words(drivers: pd.DataFrame) -> list[str]:
    """Which kind of data helps most, and what the network adds."""
    measured = drivers[drivers["gain"].notna() & (drivers["note"] == "")].sort_values("gain", ascending=False)
    verdicts = {row.group: verdict(row.gain, row.low, row.high) for row in measured.itertuples()}
    if not verdicts:
        return []
    helping = [group for group, said in verdicts.items() if said == "helps"]
    words = ["No one kind of data is shown to add to what the others tell."]
    if helping:
        words = [f"The ranking gains most from {_NAMES[helping[0]]}."]
    if "network" in verdicts and helping[:1] != ["network"]:
        gain = measured.set_index("group")["gain"]["network"]
        said = {
            "helps": f"The network helps too: it adds {gain:.2f} to the AUC.",
            "adds little or nothing": "The network adds little or nothing, so ties may not be worth collecting.",
            "is not shown to help": "These weeks cannot tell whether the network helps.",
        }
        words.append(said[verdicts["network"]])
    return words


def _percent_along(values: Any, lowest: float, highest: float) -> Any:
    return np.round(100 * (values - lowest) / (highest - lowest), 1)


def drivers(found: Findings) -> dict[str, Any]:
    """Rows carry the places of their bars, in percent of the width."""
    groups, effects = found.table("drivers", "note"), found.table("effects", "sentence")
    ends = groups[["gain", "low", "high"]].astype(float)
    scale = min(ends.min().fillna(0).min(), -_SMALL_GAIN / 2), max(ends.max().fillna(0).max(), 5 * _SMALL_GAIN)
    rows = groups.join(_percent_along(ends, *scale).add_prefix("at_")).assign(
        name=groups["group"].map(_NAMES).str.capitalize(), verdict=[verdict(*row) for row in ends.to_numpy()]
    )
    logs = np.log(effects["odds_ratio"].to_numpy(float))
    log_scale = logs.min(initial=-0.1), logs.max(initial=np.log(2))
    return {
        "words": driver_words(groups),
        "groups": rows.sort_values("gain", ascending=False, kind="stable").to_dict("records"),
        "zero": _percent_along(0, *scale),
        "effects": effects.assign(at=_percent_along(logs, *log_scale)).to_dict("records"),
        "even": _percent_along(0, *log_scale),
    }
