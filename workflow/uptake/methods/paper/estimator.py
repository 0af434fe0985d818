"""LEMNB as a scikit-learn classifier."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils import check_random_state, check_scalar
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, check_non_negative, validate_data

from uptake.methods.paper.lemnb import Run, averaged, draw


class LEMNB(ClassifierMixin, BaseEstimator):
    """Locally weighted EM for naive Bayes with a hidden confounder (Fang, Hu, Li and Tsai, 2013).

    A binary classifier for any number of non-negative features, each exponential within a class.

    Parameters
    ----------
    bootstraps : on how many bootstrap samples a guess of the confounder is refined: M of Figure 3, at least 2.
    trials : how many random variants of each starting guess are tried: N of Figure 3.
    repeats : how many runs are averaged, each with its own draws.
    as_printed : whether to use equations (29) and (30) as the paper prints them, and not as derived from (20).
    random_state : seeds the draws. It is None, an integer or a `RandomState`, as elsewhere in scikit-learn.
    """

    def __init__(
        self,
        *,
        bootstraps: int = 5,
        trials: int = 20,
        repeats: int = 1,
        as_printed: bool = False,
        random_state: Any = None,
    ) -> None:
        self.bootstraps = bootstraps
        self.trials = trials
        self.repeats = repeats
        self.as_printed = as_printed
        self.random_state = random_state

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.positive_only = True
        tags.classifier_tags.multi_class = False
        # scikit-learn's accuracy check uses normal blobs, which exponential densities fit badly.
        tags.classifier_tags.poor_score = True
        return tags

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Learn from these records, and return the classifier.

        Parameters
        ----------
        X : the records' features, of the shape (records, features). None may be negative.
        y : each record's class, of two.
        """
        for name, least in (("bootstraps", 2), ("trials", 1), ("repeats", 1)):
            check_scalar(getattr(self, name), name, (int, np.integer), min_val=least)
        training, labels = validate_data(self, X, y, dtype=np.float64)
        check_classification_targets(labels)
        self.classes_, outcome = np.unique(labels, return_inverse=True)
        if len(self.classes_) != 2:
            found = "one class" if len(self.classes_) == 1 else f"{len(self.classes_)} classes"
            raise ValueError(f"Only binary classification is supported. y has {found}.")
        check_non_negative(training, "LEMNB")
        adopted = outcome == 1
        rng = np.random.default_rng(check_random_state(self.random_state).randint(2**31))
        draws = [draw(adopted, self.bootstraps, self.trials, rng) for _ in range(self.repeats)]
        self._models = [Run(training, adopted, drawn, self.as_printed) for drawn in draws]
        return self

    def predict_log_proba(self, X: ArrayLike) -> np.ndarray:
        """The logarithms of `predict_proba`. Rank by the difference of the columns: probabilities can round to 0 or 1.

        Parameters
        ----------
        X : the records' features, of the shape (records, features). None may be negative.
        """
        check_is_fitted(self)
        test = validate_data(self, X, dtype=np.float64, reset=False)
        check_non_negative(test, "LEMNB")
        log_odds = averaged([model.log_odds(test)[0] for model in self._models])
        return np.asarray(-np.logaddexp(0, log_odds[:, None] * [1, -1]))

    def predict_proba(self, X: ArrayLike) -> np.ndarray:
        """The probabilities, with a row per record and a column for each of `classes_`.

        Parameters
        ----------
        X : the records' features, of the shape (records, features). None may be negative.
        """
        return np.exp(self.predict_log_proba(X))

    def predict(self, X: ArrayLike) -> np.ndarray:
        """Each record's likelier class.

        Parameters
        ----------
        X : the records' features, of the shape (records, features). None may be negative.
        """
        likelier = self.predict_log_proba(X).argmax(axis=1)
        return np.asarray(self.classes_[likelier])
