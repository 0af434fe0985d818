"""Store every week's calibrated probabilities."""

from uptake.running._job import Job, run
from uptake.evaluation._calibrating import calibrate_scores
from uptake.store.files import read_json
from uptake.store.folder import FIRST_EVALUATION_WEEK
from uptake.store.receipts import Receipt


def main(job: Job) -> None:
    weeks = range(FIRST_EVALUATION_WEEK, read_json(job.folder.account)["periods"] + 1)
    receipt = Receipt.read(job.folder.root, "calibrated")
    receipt.claim(job.folder.calibrated(f"{week}.parquet") for week in weeks)
    calibrate_scores(job.folder, job["methods"])
    receipt.seal("done")


if __name__ == "__main__":
    run(main)
