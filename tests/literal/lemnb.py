"""Figure 3 and equation (42) for one test record, with a pass over the training records for every update.

θ is an array (class, [p, a rate per power, λH]).
"""

import numpy as np
from scipy.integrate import quad
from scipy.special import expit


def floors_of(x, adopted):
    return np.array([[column[column > 0].mean() / 2 / (adopted == a).sum() for column in x.T] for a in (0, 1)])


def update(theta, x, A, q, floors, as_printed=False):
    """Theorem 2, and (16) at the new estimates."""
    (p0, p1), (h0, h1) = theta[:, 0], theta[:, -1]
    C = np.square(x - q).sum(axis=1)  # (18)
    K = C.max() + 2 / h0**2 + 2 / h1**2  # (19)
    Q = (K - C) * h0**2 * h1**2 - 2 * h0**2 - 2 * p0 * (h1**2 - h0 * h1)
    R = (K - C) * h0**2 * h1**2 - 2 * h1**2 - 2 * p1 * (h0**2 - h0 * h1)
    new, likelihood = np.empty_like(theta), 0
    for a, member, own, other, p, h, g in ((0, 1 - A, R, Q, p0, h0, h1), (1, A, Q, R, p1, h1, h0)):
        total, powers = member @ own, (member * own) @ x
        new[a, 0] = total / (A @ Q + (1 - A) @ R)  # (21), (22)
        new[a, 1:-1] = 1 / np.maximum(powers / total, floors[a])  # (23) to (28)
        printed = member @ (other + 2 * h**2 + 2 * p * (2 * g**2 + h**2 - 3 * g * h) - 6 * g**2)  # (29), (30)
        derived = printed + member.sum() * 2 * h * (2 * g - h)
        denominator = printed if as_printed else derived
        new[a, -1] = h * total / denominator if denominator > 0 else h
        likelihood += (total * np.log(new[a]).sum() - new[a, 1:-1] @ powers - new[a, -1] * derived / h) / (h0 * h1) ** 2
    return new, likelihood


def learn(x, adopted, q, rows, epsilon, as_printed=False, case_powers=3):
    floors = floors_of(x, adopted)
    samples = [(x[each], adopted[each].astype(float)) for each in rows]
    first, A = samples[0]
    means = np.maximum([first[a == A].mean(axis=0) for a in (0, 1)], floors)  # (33) to (38)
    cases = []
    for rule, draws in zip((np.max, np.mean, np.min), epsilon, strict=True):  # (39) to (41)
        trials = []
        for e in draws:
            hidden = rule(means[:, :case_powers], axis=1) * (1 + e)
            theta = np.column_stack([[1 - A.mean(), A.mean()], 1 / means, 1 / hidden])
            for sample in samples[1:]:
                theta, likelihood = update(theta, *sample, q, floors, as_printed)
            trials.append((theta, likelihood))
        cases.append([np.mean(each, axis=0) for each in zip(*trials, strict=True)])
    return max(cases, key=lambda case: case[1])[0]


def infer(theta, q):
    """The mean of (42) over (43)."""
    joint = np.log(theta).sum(axis=1) - theta[:, 1:-1] @ q
    offset, slope = joint[1] - joint[0], theta[1, -1] - theta[0, -1]

    def part(rate):
        turn = offset * rate / slope
        breaks = [u for u in (1e-4, 1e-2, 1, turn) if 0 < u < 60]
        return quad(
            lambda u: np.exp(-u) * expit(offset - slope * u / rate),
            0,
            60,
            points=breaks,
            epsabs=1e-12,
            limit=200,
        )[0]

    return sum(p * part(rate) for p, rate in theta[:, [0, -1]])
