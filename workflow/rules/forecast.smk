# In: every week's features, and for another method than the hazard model its recent predictions. Out: forecast/.

from uptake.evaluation._calibrating import earlier_weeks


def forecast_files(folder):
    names = ("ranking.csv", "ranking.parquet", "demand.csv", "seeds.csv", "summary.json")
    return [folder.forecast(name) for name in names]


def forecast_inputs(wildcards):
    folder, method, now = plan.folder(wildcards.study), plan.config.forecast.method, periods_of(wildcards.study)
    weeks = [] if method == "hazard" else earlier_weeks(now + 1)
    return [
        folder.snapshot(now),
        *read_by(["hazard", method], wildcards.study, now),
        *(file for week in weeks for file in (folder.predictions(week, method), folder.week(week, "test.parquet"))),
    ]


rule forecast_week:
    input:
        DATA,
        forecast_inputs,
    output:
        forecast_files(STUDY),
    log:
        plan.log("forecast_week"),
    benchmark:
        plan.benchmark("forecast_week")
    conda:
        ENVIRONMENT
    resources:
        mem_mb=plan.mem_mb(Cost(700, 200, 0.5)),
        runtime=plan.runtime(Cost(700, 200, 0.5)),
    params:
        job=plan.job("forecast_week", lambda name: {"forecast": forecast_settings(plan.config)}, code_of([plan.config.forecast.method])),
    shell:
        plan.command("forecast_week")
