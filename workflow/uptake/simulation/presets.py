"""What the paper says of its two networks, and a small shop. Nothing here is fitted to any method's AUCs."""

from typing import NamedTuple

START = "2024-01-01"


class Preset(NamedTuple):
    entities: int
    interactions: int  # in 52 weeks
    rate: float  # adopters in a week, as a share of those who have not adopted
    degree: float
    item: str
    counted: bool  # whether a row is a week's count and not one interaction
    behaviours: tuple[str, ...]
    levels: tuple[str, ...] = ()  # the behaviours that count by their latest value


PRESETS = {
    # The rate gives 110 adopters a week over 52 weeks. The degree leaves 98.5% of non-adopters without a neighbour
    # who has just adopted, as in Figure 7.
    "mobile": Preset(34_797, 14_700_000, 0.003448, 5.9, "service_a", False, tuple(f"mode_{i}" for i in range(1, 19))),
    # The paper gives no degree for this network.
    "avatar": Preset(
        25_500,
        263_800_000,
        0.0040,
        8.0,
        "item_a",
        True,
        (
            "online_time",
            "spent_on_dress",
            "spent_on_weapons",
            "trades",
            "spent_in_trades",
            "earned_in_trades",
            "stalls_set_up",
            "earned_at_stalls",
            "spent_at_stalls",
            "offline_time",
            "level",
        ),
        ("offline_time", "level"),
    ),
    # A shop has no one item, and so no rate. Its customers write to each other about once in two weeks.
    "catalogue": Preset(2_000, 52_000, 0, 8.0, "", False, ("visits", "searches")),
}

SIMULATED_TABLES = ("interactions", "adoptions", "profiles", "activity")


def catalogue_size(entities: int, items: int | None, adoptions: int | None) -> tuple[int, int]:
    """The items and the adoptions, where the config leaves them open."""
    items = items or 200
    return items, adoptions or entities * min(items, 150) // 10
