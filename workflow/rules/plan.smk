# In: the shipped config, with the user's over it. Out: `plan`, which every rule asks for its settings.

import sys
from pathlib import Path

ROOT = Path(str(workflow.current_basedir)).resolve().parents[1]
if (ROOT / "workflow/uptake").is_dir():
    sys.path.insert(0, str(ROOT / "workflow"))

from uptake._config import TABLES, forecast_settings, method_settings
from uptake.store.folder import FIRST_EVALUATION_WEEK, published_files
from uptake.store.files import read_json
from uptake.running._configfiles import with_typed_overrides
from uptake.running._environment import command, quote_cluster_paths
from uptake.running._plan import Plan, refusals
from uptake.running._scheduling import drop_default_rate_limit
from uptake.running._sizes import Cost

GIVEN = list(workflow.overwrite_configfiles or [])


configfile: str(ROOT / "config.yaml")


if not GIVEN and Path("config.yaml").is_file():

    configfile: "config.yaml"


with refusals():
    plan = Plan(
        with_typed_overrides(config, workflow.config_settings.config_args),
        GIVEN or workflow.configfiles,
        own_python=not any(method.name == "CONDA" for method in workflow.deployment_settings.deployment_method),
        main=workflow.is_main_process,
    )

STUDY = plan.any
ENVIRONMENT = str(ROOT / "envs/environment.yaml")


wildcard_constraints:
    study=plan.named(),
    week=r"0|[1-9][0-9]*",


onstart:
    plan.start()
    drop_default_rate_limit(workflow)
    quote_cluster_paths(workflow)


onsuccess:
    plan.finish()


onerror:
    plan.explain_failure()
