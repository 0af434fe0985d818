"""The terms of a regression on features."""

from collections.abc import Mapping, Sequence
from typing import Self

import numpy as np

from uptake.features.feature import Term, Transform

_CLIP = 3.5  # standard deviations


class Basis:
    """Features to terms: each feature standardised on a log scale, and for some its square and whether it is zero."""

    def __init__(self, features: Sequence[Term], raw: np.ndarray, weight: np.ndarray) -> None:
        self.logged = np.array([feature.transform is not Transform.PLAIN for feature in features])
        varying = np.ptp(raw, axis=0) > 0
        self.curved = np.flatnonzero(varying & [feature.transform is Transform.CURVED for feature in features])
        self.zeroed = self.curved[(raw[:, self.curved] == 0).any(axis=0)]
        self.plain = np.flatnonzero(varying)
        self.feature = np.r_[self.plain, self.zeroed, self.curved]  # of each term
        self.prior = np.array([features[i].prior_slope for i in self.feature], float)
        first = self._first_order(raw)
        weight = (weight / weight.sum()).astype(np.float32)
        self.centre = weight @ first
        self.scale = 1 / np.sqrt(weight @ np.square(first - self.centre)).clip(1e-6)

    @classmethod
    def unpacked(cls, arrays: Mapping[str, np.ndarray]) -> Self:
        """From the `vars` of one."""
        basis = cls.__new__(cls)
        vars(basis).update(arrays)
        return basis

    def _first_order(self, raw: np.ndarray) -> np.ndarray:
        plain = raw.take(self.plain, axis=1)
        logged = np.copysign(np.log(1 + np.abs(plain)), plain)  # several times faster than log1p
        np.copyto(logged, plain, where=~self.logged[self.plain])
        return np.hstack([logged, raw.take(self.zeroed, axis=1) == 0]) if len(self.zeroed) else logged

    def terms(self, raw: np.ndarray) -> np.ndarray:
        z = ((self._first_order(raw) - self.centre) * self.scale).clip(-_CLIP, _CLIP)
        if not len(self.curved):
            return np.asarray(z)
        return np.hstack([z, np.square(z.take(np.searchsorted(self.plain, self.curved), axis=1)) / 2])

    def unscaled_term(self, term: int, values: np.ndarray) -> np.ndarray:
        """The first term of one feature before it is centred and scaled, from values of any shape."""
        if self.logged[self.plain[term]]:
            values = np.log(1 + values) if values.min() >= 0 else np.sign(values) * np.log(1 + np.abs(values))
        reach = _CLIP / self.scale[term]
        return np.asarray(values.clip(self.centre[term] - reach, self.centre[term] + reach))
