"""`uptake download`: a public data set's files as they were published, to try uptake on or to keep as a copy."""

import sys
from pathlib import Path

from uptake._errors import how_many
from uptake.datasets.originals import originals_of, save_originals


def download(dataset: str, folder: Path, source: str | None) -> int:
    files = len(originals_of(dataset))
    for done, _ in enumerate(save_originals(folder, dataset, source), 1):
        if sys.stderr.isatty():
            # The line that follows, be it the result or an error, is written over this one.
            print(f"{done} of {files}", end="\r", file=sys.stderr, flush=True)
    print(f"{folder} holds {how_many(files, 'file')} of {dataset}, checked by SHA-256.")
    print("docs/evidence.md in uptake's manual gives the authors and the terms.")
    return 0
