# In: the shipped config, with the user's over it. Out: `plan`, which decides what is stale, and `declare`.
#
# A rule and its `stage` belong together. The rule's paths are under results/<study>/, and a job can read and write no
# others. docs/contributing.md explains each directive.

import sys
from functools import partial
from pathlib import Path

ROOT = Path(str(workflow.current_basedir)).resolve().parents[1]
if (ROOT / "workflow/uptake").is_dir():
    sys.path.insert(0, str(ROOT / "workflow"))

from uptake.engine.graph import Read
from uptake.engine.receipts import Data
from uptake.planning.plan import Plan, refusals
from uptake.planning.directives import Directives
from uptake.planning.snakemake_parts import Snakemake
from uptake.report.captions import AUC_TABLES, FIGURES

# No `configfile:` here: the plan reads the files itself, as they were typed.
with refusals():
    plan = Plan(config, Snakemake(workflow, ancient, update, lambda study: checkpoints.ingest_logs.get(study=study)))

declare = partial(Directives, plan)
ENVIRONMENT = str(ROOT / "envs/environment.yaml")


def reported(file, category):
    """Mark a file for `snakemake --report`."""
    return report(
        str(file),
        caption=str(ROOT / "workflow/captions" / f"{category.lower()}.rst"),
        category=lambda wildcards: plan.studies[wildcards.study].settings["title"],
        subcategory=category,
        labels={"name": file.stem, "shows": (AUC_TABLES | FIGURES)[file.stem]},
    )


def in_report(files, category, suffix):
    """These files, of which those with this suffix are marked."""
    return [reported(file, category) if file.suffix == suffix else file for file in files]


report: str(ROOT / "workflow/captions/workflow.rst")


wildcard_constraints:
    study=plan.names_of(),
    week=r"0|[1-9][0-9]*",
    block=r"[0-9]+",
    share=r"[0-9]+",


onstart:
    plan.start()


onsuccess:
    plan.finish()


onerror:
    plan.repeat_from_logs(failed=True)
