"""Store the predictions of one family of methods for a week, and how well they did."""

import time

from uptake.pipeline.job import Job, run
from uptake.evaluation.scoring import method_scores
from uptake.methods.registry import Choice
from uptake.stages.predicting import module_of, predict
from uptake.store.results import StoredResults


def main(job: Job) -> None:
    results = StoredResults(job.folder, job.reads)
    choices = list(map(Choice.from_json, job["methods"]))
    for choice in choices:
        module_of(choice)
    job.start_up = time.process_time()
    for choice in choices:
        prediction = predict(results, job.week, choice)
        results.save_prediction(job.week, choice, prediction)
        results.save_method_scores(job.week, choice.id, method_scores(prediction, results.sets(job.week)))


if __name__ == "__main__":
    run(main)
