# In: the shipped config, with the user's over it. Out: `plan`, which every rule asks for its settings.

import sys
from pathlib import Path

ROOT = Path(str(workflow.current_basedir)).resolve().parents[1]
if (ROOT / "workflow/uptake").is_dir():
    sys.path.insert(0, str(ROOT / "workflow"))

from uptake.ingest.public.datasets import DATASETS
from uptake.config.loading import with_typed_overrides
from uptake.pipeline.environment import command, quote_status_command
from uptake.pipeline.graph.predictions import families_of
from uptake.pipeline.plan import Invocation, Plan, refusals
from uptake.pipeline.scheduling import drop_default_rate_limit
from uptake.pipeline.sizes import Cost, prediction_cost
from uptake.report.captions import AUC_TABLES, FIGURES

GIVEN = list(workflow.overwrite_configfiles or [])


configfile: str(ROOT / "config.yaml")


if not GIVEN and Path("config.yaml").is_file():

    configfile: "config.yaml"


def is_forced(stage):
    """A workflow that uses this one as a module may have put a prefix before the rules' names."""
    return workflow.dag_settings.forceall or any(str(name).endswith(stage) for name in workflow.dag_settings.forcerun)


CALL = Invocation(
    configfiles=GIVEN or workflow.configfiles,
    own_python=not any(method.name == "CONDA" for method in workflow.deployment_settings.deployment_method),
    main=workflow.is_main_process,
    targets=lambda: list(map(str, workflow.dag_settings.targets)),
    is_forced=is_forced,
    on_cluster=lambda: not workflow.local_exec,
    ancient=ancient,
    wait_for_ingest=lambda study: checkpoints.ingest_logs.get(study=study),
)
with refusals():
    plan = Plan(with_typed_overrides(config, workflow.config_settings.config_args), CALL)

ENVIRONMENT = str(ROOT / "envs/environment.yaml")


def reported(file, category):
    """Mark a file for `snakemake --report`."""
    return report(
        str(file),
        caption=str(ROOT / "workflow/captions" / f"{category.lower()}.rst"),
        category=lambda wildcards: plan.title(wildcards.study),
        subcategory=category,
        labels={"name": file.stem, "shows": (AUC_TABLES | FIGURES)[file.stem]},
    )


def in_report(stage, category, suffix):
    """A stage's outputs, of which those with this suffix are marked."""
    return [reported(file, category) if file.suffix == suffix else file for file in plan.output(stage)]


wildcard_constraints:
    study=plan.named(),
    week=r"0|[1-9][0-9]*",
    block=r"[0-9]+",
    share=r"[0-9]+",


onstart:
    plan.start()
    drop_default_rate_limit(workflow)
    quote_status_command(workflow.executor_settings)


onsuccess:
    plan.finish()
    plan.repeat_from_logs(failed=False)


onerror:
    plan.repeat_from_logs(failed=True)
