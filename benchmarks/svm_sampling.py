"""What the SVM's sample costs in AUC: the same C and gamma fitted on the sample and on every record."""

import numpy as np
import pandas as pd

from benchmarks.figures import record
from benchmarks.mobile import mobile
from uptake.config.schema import Svm
from uptake.methods.paper import svm
from uptake.methods.ranks import auc
from uptake.network.training import SETS

WEEKS = (5, 12, 20, 27)


def main() -> None:
    results, settings = mobile(*WEEKS), svm.Settings("rbf", **Svm().model_dump())
    aucs = {}
    for week in WEEKS:
        training, test = results.get(SETS, week)
        model = svm.fit(training, settings, np.random.default_rng([1, week]))
        x, candidates = (model.scale(records.powers.matrix()) for records in (training, test))
        full = svm.solve(x, training.adopted, "rbf", *(int(np.log2(model.chosen[name])) for name in ("C", "gamma")))
        aucs[week] = {
            "AUC, sample": auc(model.score(test.powers).score, test.adopted),
            "AUC, all records": auc(svm.decision_values(full, candidates), test.adopted),
        }
    record("svm-sample", pd.DataFrame(aucs).rename_axis("week"))


if __name__ == "__main__":
    main()
