# In: each week's state and sample of pairs. Out: catalogue/.

CATALOGUE = ["tabulate_items", "forecast_items", "write_catalogue"]
ALL_ITEMS = Cost(memory=1500, memory_per_unit=500, minutes=5, minutes_per_unit=4)


rule backtest_items:
    input:
        plan.input("backtest_items"),
    output:
        update(plan.output("backtest_items")),
    log:
        plan.log("backtest_items"),
    benchmark:
        plan.benchmark("backtest_items")
    conda:
        ENVIRONMENT
    resources:
        mem_mb=plan.sizes.mem_mb(ALL_ITEMS),
        runtime=plan.sizes.runtime(ALL_ITEMS),
    params:
        job=plan.job("backtest_items"),
    shell:
        command("backtest_items")


rule tabulate_items:
    input:
        plan.input("tabulate_items"),
    output:
        plan.output("tabulate_items"),
    log:
        plan.log("tabulate_items"),
    benchmark:
        plan.benchmark("tabulate_items")
    conda:
        ENVIRONMENT
    resources:
        mem_mb=plan.sizes.mem_mb(),
        runtime=plan.sizes.runtime(),
    params:
        job=plan.job("tabulate_items"),
    shell:
        command("tabulate_items")


rule calibrate_items:
    input:
        plan.input("calibrate_items"),
    output:
        update(plan.output("calibrate_items")),
    log:
        plan.log("calibrate_items"),
    benchmark:
        plan.benchmark("calibrate_items")
    conda:
        ENVIRONMENT
    resources:
        mem_mb=plan.sizes.mem_mb(ALL_ITEMS),
        runtime=plan.sizes.runtime(ALL_ITEMS),
    params:
        job=plan.job("calibrate_items"),
    shell:
        command("calibrate_items")


rule rank_items:
    input:
        plan.input("rank_items"),
    output:
        plan.output("rank_items"),
    log:
        plan.log("rank_items"),
    benchmark:
        plan.benchmark("rank_items")
    conda:
        ENVIRONMENT
    resources:
        mem_mb=plan.sizes.mem_mb(ALL_ITEMS),
        runtime=plan.sizes.runtime(ALL_ITEMS),
    params:
        job=plan.job("rank_items"),
    shell:
        command("rank_items")


rule forecast_items:
    input:
        plan.input("forecast_items"),
    output:
        plan.output("forecast_items"),
    log:
        plan.log("forecast_items"),
    benchmark:
        plan.benchmark("forecast_items")
    conda:
        ENVIRONMENT
    resources:
        mem_mb=plan.sizes.mem_mb(ALL_ITEMS),
        runtime=plan.sizes.runtime(ALL_ITEMS),
    params:
        job=plan.job("forecast_items"),
    shell:
        command("forecast_items")


rule write_catalogue:
    input:
        plan.input("write_catalogue"),
    output:
        plan.output("write_catalogue"),
    log:
        plan.log("write_catalogue"),
    benchmark:
        plan.benchmark("write_catalogue")
    conda:
        ENVIRONMENT
    resources:
        mem_mb=plan.sizes.mem_mb(ALL_ITEMS),
        runtime=plan.sizes.runtime(ALL_ITEMS),
    params:
        job=plan.job("write_catalogue"),
    shell:
        command("write_catalogue")
