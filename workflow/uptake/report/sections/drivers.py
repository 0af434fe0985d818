"""What drives it: what each kind of data adds to the ranking, and the main effects."""

from typing import Any

import numpy as np
import pandas as pd

from uptake.report.findings import Findings

_NAMES = {"network": "the network", "activity": "activity", "other_items": "other items", "attributes": "attributes"}
_LEAST_GAIN, _LARGE_GAIN = 0.01, 0.03  # in AUC
_CLEAR, _SMALL, _NONE, _UNKNOWN = "a clear gain", "a small gain", "little or no gain", "no proven gain"


def verdict(gain: float, low: float, high: float) -> str:
    """Of a gain in AUC with its 95% interval, which may be unknown."""
    if low > 0:
        return _CLEAR if gain >= _LARGE_GAIN else _SMALL if gain >= _LEAST_GAIN else _NONE
    return _NONE if high < 2 * _LEAST_GAIN else _UNKNOWN


def driver_words(drivers: pd.DataFrame) -> list[str]:
    """Which kind of data helps most, and what the network adds."""
    measured = drivers[drivers["gain"].notna() & (drivers["note"] == "")].sort_values("gain", ascending=False)
    verdicts = {row.group: verdict(row.gain, row.low, row.high) for row in measured.itertuples()}
    best = next((group for group, said in verdicts.items() if said in (_CLEAR, _SMALL)), None)
    words = ["No single kind of data is shown to improve the list beyond what the others tell."] if verdicts else []
    if best:
        little = ", though only a little" * (verdicts[best] == _SMALL)
        words = [f"Of the kinds of data, the list gains most from {_NAMES[best]}{little}."]
    if "network" in verdicts and best != "network":
        said = {
            _CLEAR: "The network clearly helps too.",
            _SMALL: "The network helps a little.",
            _NONE: "The network adds little or nothing, so ties may not be worth paying for.",
            _UNKNOWN: "These weeks cannot tell whether the network helps.",
        }
        words.append(said[verdicts["network"]])
    return words


def _percent_along(values: Any, lowest: float, highest: float) -> Any:
    return np.round(100 * (values - lowest) / (highest - lowest), 1)


def drivers(found: Findings) -> dict[str, Any]:
    """Rows carry the places of their bars, in percent of the width."""
    groups, effects = found.table("drivers", "note"), found.table("effects", "sentence")
    ends = groups[["gain", "low", "high"]].astype(float)
    scale = min(ends.min().fillna(0).min(), -_LEAST_GAIN / 2), max(ends.max().fillna(0).max(), 5 * _LEAST_GAIN)
    rows = groups.join(_percent_along(ends, *scale).add_prefix("at_")).assign(
        name=groups["group"].map(_NAMES).str.capitalize(), verdict=[verdict(*row) for row in ends.to_numpy()]
    )
    rows["helps"] = rows["verdict"].isin((_CLEAR, _SMALL))
    effects["sentence"] = effects["sentence"].str.replace("^Entities", found.people.many.capitalize(), regex=True)
    logs = np.log(effects["odds_ratio"].to_numpy(float))
    log_scale = logs.min(initial=-0.1), logs.max(initial=np.log(2))
    return {
        "words": driver_words(groups),
        "groups": rows.sort_values(["note", "gain"], ascending=[True, False]).to_dict("records"),
        "zero": _percent_along(0, *scale),
        "effects": effects.assign(at=_percent_along(logs, *log_scale)).to_dict("records"),
        "even": _percent_along(0, *log_scale),
    }
