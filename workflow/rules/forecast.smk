# In: every week's features, and for another method than the hazard model its recent predictions. Out: forecast/.


rule forecast_week:
    input:
        STUDY.account,
        forecast_inputs,
    output:
        STUDY.forecast_files(),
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
        job=plan.job(
            "forecast_week",
            lambda name: {"forecast": forecast_settings(plan.config)},
            code_of([plan.config.forecast.method]),
        ),
    shell:
        command("forecast_week")
