"""Which weeks are evaluated. An evaluation is named after the week that it predicts."""

FIRST_EVALUATION_WEEK = 3
WINDOW = 12  # the recent weeks from which the level and the calibration learn


def evaluation_weeks(periods: int, backtest: int | None) -> range:
    """Those that the tables show."""
    return range(max(periods - (backtest or periods) + 1, FIRST_EVALUATION_WEEK), periods + 1)


def earlier_weeks(week: int) -> range:
    """The out-of-sample weeks that calibrate `week`."""
    return range(max(week - WINDOW, FIRST_EVALUATION_WEEK), week)


def catalogue_calibration_weeks(last: int) -> range:
    """Those that calibrate the catalogue's forecast of the week after `last`. They are few, but have many items."""
    return evaluation_weeks(last, 4)
