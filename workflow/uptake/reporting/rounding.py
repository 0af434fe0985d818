"""Numbers as a reader wants them. templates/text.js rounds in the same way."""


def about(value: float) -> str:
    """An expected count: 0.04, 2.6, 33, 10,200."""
    value = float(f"{value:.3g}") if abs(value) >= 1000 else value
    return f"{value:,.{0 if abs(value) >= 9.95 or value == 0 else 1 if abs(value) >= 0.095 else 2}f}"


def percent(share: float) -> str:
    """A share: 0.04%, 2.6%, 41%. Only all and nothing are 100% and 0%."""
    if 0 < share < 0.00005:
        return "<0.01%"
    if 0.995 <= share < 1:
        return ">99%"
    return about(100 * share).removesuffix(".0") + "%"


def counted(count: int, one: str, many: str = "") -> str:
    """1 week, 1,200 weeks."""
    return f"{count:,} {one if count == 1 else many or one + 's'}"


def signed(difference: float) -> str:
    """A difference in AUC: +0.012, -0.003, 0.000."""
    return f"{difference:+.3f}" if abs(difference) >= 0.0005 else "0.000"
