"""Store the predictions of one family of methods for a week."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from importlib import import_module

from uptake.models._predict import predict_week
from uptake.running._job import Job, run


@contextmanager
def hidden(module: str) -> Iterator[None]:
    loaded = sys.modules.setdefault(module, None)  # type: ignore[arg-type]
    yield
    if loaded is None:
        del sys.modules[module]


def main(job: Job) -> None:
    for method in job["methods"].values():
        # scikit-learn loads pandas if it can, which is a quarter of its start-up and of no use here.
        with hidden("pandas") if method["module"] == "_svm" else nullcontext():
            import_module(f"uptake.models.{method['module']}")
    job.start_up = time.process_time()
    predict_week(job.folder, job.week, job["methods"])


if __name__ == "__main__":
    run(main)
