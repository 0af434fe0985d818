"""How often the backtests fit anew what all items share. The coming week always gets a fit of its own."""

from collections.abc import Collection

WEEKLY_UNTIL = 12


def fitted_at(now: int) -> int:
    """The last week that such a fit has learnt from, for the week after `now`.

    Early on, each further week still teaches much. Later there is a fit for every fourth week, and then for every
    eighth, which is the first of a job's block.
    """
    return now - now % (1 if now < WEEKLY_UNTIL else 4 if now < 32 else 8)


def span_of_fits(predicted: Collection[int]) -> range:
    """The weeks from the first to the last at whose end a fit is made for any of these weeks."""
    return range(fitted_at(min(predicted) - 1), fitted_at(max(predicted) - 1) + 1) if predicted else range(0)
