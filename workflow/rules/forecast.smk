# In: every week's features, and the recent predictions of a method that they calibrate. Out: forecast/.


rule forecast_week:
    input:
        plan.input("forecast_week"),
    output:
        plan.output("forecast_week"),
    log:
        plan.log("forecast_week"),
    benchmark:
        plan.benchmark("forecast_week")
    conda:
        ENVIRONMENT
    resources:
        mem_mb=plan.sizes.mem_mb(Cost(700, 200, 0.5)),
        runtime=plan.sizes.runtime(Cost(700, 200, 0.5)),
    params:
        job=plan.job("forecast_week"),
    shell:
        command("forecast_week")
