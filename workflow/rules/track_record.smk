# In: the clean tables, and the records of earlier forecasts, which no rule owns. Out: track_record.csv.


rule score_forecasts:
    input:
        plan.input("score_forecasts"),
    output:
        plan.output("score_forecasts"),
    log:
        plan.log("score_forecasts"),
    benchmark:
        plan.benchmark("score_forecasts")
    conda:
        ENVIRONMENT
    resources:
        mem_mb=plan.sizes.mem_mb(Cost(700, 200, 0.5)),
        runtime=plan.sizes.runtime(Cost(700, 200, 0.5)),
    params:
        job=plan.job("score_forecasts"),
    shell:
        command("score_forecasts")
