"""What the SVM's sample costs in AUC: the same C and gamma fitted on the sample and on every record."""

import time

import numpy as np

from benchmarks.mobile import mobile
from uptake.config.schema import Svm
from uptake.methods.paper import svm
from uptake.methods.ranks import auc
from uptake.network.training import SETS

WEEKS = (5, 12, 20, 27)


def main() -> None:
    results, settings = mobile(*WEEKS), svm.Settings("rbf", **Svm().model_dump())
    for number in WEEKS:
        training, test = results.get(SETS, number)
        began = time.process_time()
        model = svm.fit(training, settings, np.random.default_rng([1, number]))
        sampled = auc(model.score(test.powers).score, test.adopted)
        line = f"week {number}: sample {sampled:.3f} in {time.process_time() - began:.1f} s"
        x, candidates = (model.scale(records.powers.matrix()) for records in (training, test))
        began = time.process_time()
        full = svm.solve(x, training.adopted, "rbf", *(int(np.log2(model.chosen[name])) for name in ("C", "gamma")))
        whole = auc(svm.decision_values(full, candidates), test.adopted)
        print(
            f"{line}; all records {whole:.3f} in {time.process_time() - began:.1f} s",
            flush=True,
        )


if __name__ == "__main__":
    main()
