"""Store the predictions of one family of methods for a week."""

import time

from uptake.models.choice import Choice
from uptake.pipeline.job import Job, run
from uptake.stages.predicting import module_of, predict
from uptake.store.results import StoredResults


def main(job: Job) -> None:
    results = StoredResults(job.folder, job.reads)
    choices = list(map(Choice.from_json, job["methods"]))
    for choice in choices:
        module_of(choice)
    job.start_up = time.process_time()
    for choice in choices:
        results.save_prediction(job.week, choice, predict(results, job.week, choice))


if __name__ == "__main__":
    run(main)
