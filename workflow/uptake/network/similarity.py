"""Dissimilarity, (44) to (46) and Appendix G's, without an n-by-n array.

`numbers` is (attributes, n) and scaled to 0..1; `categories` is (attributes, n) codes.
"""

import numpy as np

_BLOCK = 1 << 17  # cells, so that a block stays in the processor's cache


def pair_totals(
    numbers: np.ndarray, categories: np.ndarray, rows: np.ndarray, others: np.ndarray, power: int
) -> np.ndarray:
    """(rows, others): the attributes' distances, each raised to `power`, summed."""
    total = np.zeros((len(rows), len(others)))
    for values in numbers:
        gap = values[rows, None] - values[others]
        total += np.abs(gap, out=gap) if power == 1 else np.square(gap, out=gap)
    for codes in categories:
        total += codes[rows, None] != codes[others]
    return total


def similarity_sums(numbers: np.ndarray, categories: np.ndarray, adopter: np.ndarray) -> np.ndarray:
    """For each non-adopter, the sum of (46) over the adopters."""
    sources, targets = np.flatnonzero(adopter), np.flatnonzero(~adopter)
    sums = np.zeros(len(targets))
    for values in numbers:
        levels, counts = np.unique(values[sources], return_counts=True)
        below, mass = np.r_[0, np.cumsum(counts)], np.r_[0, np.cumsum(counts * levels)]
        own = values[targets]
        at = np.searchsorted(levels, own)
        sums += own * (2 * below - below[-1])[at] + (mass[-1] - 2 * mass)[at]
    for codes in categories:
        sums += len(sources) - np.bincount(codes[sources], minlength=len(codes))[codes[targets]]
    return sums / max(len(numbers) + len(categories), 1)


def aha_sums(numbers: np.ndarray, categories: np.ndarray, adopter: np.ndarray) -> np.ndarray:
    """For each non-adopter, the sum of Appendix G's distance over the adopters. This one is quadratic in time."""
    if not adopter.any() or adopter.all() or not len(numbers) + len(categories):
        return np.zeros((~adopter).sum())
    # One-hot columns of 1/√2 put a category with few values inside the matrix product.
    few = [np.equal.outer(np.arange(codes.max() + 1), codes) / np.sqrt(2) for codes in categories if codes.max() < 16]
    many = [codes for codes in categories if codes.max() >= 16]
    points = np.vstack([numbers, *few]).T
    points = points - points.mean(axis=0)
    norms, ones = np.square(points).sum(axis=1), np.ones(len(points))
    left = np.column_stack([-2 * points, norms, ones])[~adopter]
    right = np.ascontiguousarray(np.column_stack([points, ones, norms])[adopter].T)
    pairs = [(codes[~adopter, None], codes[adopter]) for codes in many]
    sums, step = np.empty(len(left)), max(32, _BLOCK // right.shape[1])
    # The root would turn a round-off of 1e-16 between twins into 1e-8, so anything that small is 0.
    noise = 8 * np.finfo(float).eps * max(norms.max(), 1e-300)
    for start in range(0, len(left), step):
        block = slice(start, start + step)
        squared = left[block] @ right
        for own, theirs in pairs:
            squared += own[block] != theirs
        np.putmask(squared, squared < noise, 0)
        sums[block] = np.sqrt(squared, out=squared).sum(axis=1)
    return sums


def largest_dissimilarity(numbers: np.ndarray, categories: np.ndarray, aha: bool = False) -> float:
    """d_max. A pair is no further apart than the sum of its distances to a central point."""
    n, attributes, power = numbers.shape[1], len(numbers) + len(categories), 2 if aha else 1
    if n < 2 or not attributes:
        return 0.0
    radius = np.zeros(n)
    for values in numbers:
        radius += np.abs(values - np.median(values[:: max(1, n // 1000)])) ** power
    spread = 0  # categories with no dominant value are bounded by 1 a pair instead
    for codes in categories:
        counts = np.bincount(codes)
        if counts.max() >= 0.8 * n:
            radius += codes != counts.argmax()
        else:
            spread += 1
    ceiling = (np.ptp(numbers, axis=1) > 0).sum() + (np.ptp(categories, axis=1) > 0).sum()
    order = np.argsort(-radius)
    falling = radius[order] ** (1 / power)
    best, start, step, merged = 0.0, 0, 1, False
    while start + 1 < len(order) and best < ceiling:
        reach = max(best - spread, 0) ** (1 / power) if best >= spread else -1
        others = order[start : np.searchsorted(-falling, falling[start] - reach)]
        if len(others) < 2:
            break
        if start > 100 and not merged:  # twins cannot rule each other out, so keep one of each
            _, keep = np.unique(np.vstack([numbers[:, others], categories[:, others]]), axis=1, return_index=True)
            keep = start + np.sort(keep)
            order, falling, start, merged = order[keep], falling[keep], 0, True
            continue
        rows = order[start : start + max(1, min(step, _BLOCK // len(others)))]
        best = max(best, pair_totals(numbers, categories, rows, others, power).max())
        start, step = start + len(rows), 2 * step
    return float(np.sqrt(best) if aha else best / attributes)


def aha_warning(entities: int) -> str | None:
    if entities <= 100_000:
        return None
    return (
        f"LEMNBA's distances take time that grows with the square of the entities: at {entities:,} about "
        f"{(entities / 35_000) ** 2:,.0f} times as long as at the paper's size. "
        "Leave lemnb-aha out of `methods` to skip them."
    )
