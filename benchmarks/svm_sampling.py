"""What the SVM's sample costs in AUC: the same C and gamma fitted on the sample and on every record."""

import time

import numpy as np

from benchmarks.mobile import mobile
from uptake._schema import Svm
from uptake.evaluation._scoring import outcomes
from uptake.models import _svm
from uptake.models._ranks import auc
from uptake.models._week import Week, min_max

WEEKS = (5, 12, 20, 27)


def main() -> None:
    folder = mobile(*WEEKS)
    for number in WEEKS:
        week, outcome = Week(folder, number), outcomes(folder, number)
        began = time.process_time()
        sampled = _svm.predict(week, Svm().model_dump() | {"kernel": "rbf", "seed": 1})
        line = f"week {number}: sample {auc(sampled.score, outcome):.3f} in {time.process_time() - began:.1f} s"
        x, adopted, test = week.powers()
        x, test = min_max(x, test)
        began = time.process_time()
        full = _svm.fit(x, adopted, "rbf", *(int(np.log2(sampled.chosen[name])) for name in ("C", "gamma")))
        whole = auc(_svm.decision_values(full, test), outcome)
        print(
            f"{line}; all records {whole:.3f} in {time.process_time() - began:.1f} s",
            flush=True,
        )


if __name__ == "__main__":
    main()
