# In: a week's training and test sets. Out: its predictions, from one job per family of methods.

from uptake.models._registry import METHODS

SETS = [STUDY.week("{week}", "training.parquet"), STUDY.week("{week}", "test.parquet")]
FAMILIES = {}
for method in dict.fromkeys([*plan.config.methods, plan.config.forecast.method]):
    FAMILIES.setdefault(METHODS[method].family, []).append(method)


def read_by(methods, study, now):
    """What these methods need beside the two sets."""
    files = {
        "snapshot": [plan.folder(study).snapshot(now)],
        "distances": [plan.folder(study).distances(now)],
        "aha": up_to("aha_distances", study, now) + up_to("distances", study, now),
        "features": up_to("features", study, now) + up_to("distances", study, now),
    }
    return sorted({file for method in methods for kind in METHODS[method].reads for file in files[kind]})


def inputs_of(methods):
    return lambda wildcards: read_by(methods, wildcards.study, int(wildcards.week) - 1)


def code_of(methods):
    return sorted({f"models/{METHODS[method].module}.py" for method in methods})


def job_of(methods):
    settings = {"methods": {method: method_settings(plan.config, method) for method in sorted(methods)}}
    return plan.job("predict_week", lambda name: settings, code_of(methods))


for family, methods in FAMILIES.items():
    unsampled = any(METHODS[method].block == "svm" for method in methods) and plan.config.settings.svm.sample is None
    cost = Cost(minutes_per_unit=120, exponent=2) if unsampled else Cost(minutes_per_unit=0.5)

    rule:
        name:
            f"predict_week_{family}"
        input:
            SETS,
            inputs_of(methods),
        output:
            [STUDY.predictions("{week}", method) for method in methods],
            [STUDY.chosen("{week}", method) for method in methods],
        log:
            plan.log(f"predict_week_{family}/" + "{week}"),
        benchmark:
            plan.benchmark(f"predict_week_{family}/" + "{week}")
        group:
            "evaluation"
        conda:
            ENVIRONMENT
        resources:
            mem_mb=plan.mem_mb(cost),
            runtime=plan.runtime(cost),
        params:
            job=job_of(methods),
        shell:
            plan.command("predict_week")
