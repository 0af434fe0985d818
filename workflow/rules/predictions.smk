# In: a week's training and test sets. Out: its predictions, from one job per family of methods.


SETS = [STUDY.week("{week}", "training.parquet"), STUDY.week("{week}", "test.parquet")]
FAMILIES = {}
for method in dict.fromkeys([*plan.config.methods, plan.config.forecast.method]):
    FAMILIES.setdefault(METHODS[method].family, []).append(method)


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
            plan.log(f"predict_week_{family}/{{week}}"),
        benchmark:
            plan.benchmark(f"predict_week_{family}/{{week}}")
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
            command("predict_week")
