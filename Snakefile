from snakemake.utils import min_version

min_version("9.27")


include: "workflow/rules/plan.smk"
include: "workflow/rules/files.smk"
include: "workflow/rules/inputs.smk"
include: "workflow/rules/network.smk"
include: "workflow/rules/predictions.smk"
include: "workflow/rules/evaluation.smk"
include: "workflow/rules/forecast.smk"
include: "workflow/rules/reporting.smk"


rule all:
    """Tables, figures and the report of every study."""
    default_target: True
    input:
        [[plan.folder(name).report, *study_results(plan.folder(name))] for name in plan.studies],
        plan.results / "index.html",


rule forecast:
    """Ranking, demand and seeds for the first week after the data end."""
    input:
        [plan.folder(name).forecast_files() for name in plan.studies],


rule published:
    """The paper's own tables: figures, means, tests and claims."""
    input:
        rules.check_published.output,
