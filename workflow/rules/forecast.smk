# In: every week's features, and past weeks' predictions. Out: forecast/, and the backtests of its horizon.


rule rank_past_weeks:
    input:
        plan.input("rank_past_weeks"),
    output:
        update(plan.output("rank_past_weeks")),
    log:
        plan.log("rank_past_weeks"),
    benchmark:
        plan.benchmark("rank_past_weeks")
    conda:
        ENVIRONMENT
    resources:
        mem_mb=plan.sizes.mem_mb(Cost(700, 200, 0.5)),
        runtime=plan.sizes.runtime(Cost(minutes_per_unit=1)),
    params:
        job=plan.job("rank_past_weeks"),
    shell:
        command("rank_past_weeks")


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


rule backtest_horizon:
    input:
        plan.input("backtest_horizon"),
    output:
        update(plan.output("backtest_horizon")),
    log:
        plan.log("backtest_horizon"),
    benchmark:
        plan.benchmark("backtest_horizon")
    conda:
        ENVIRONMENT
    resources:
        mem_mb=plan.sizes.mem_mb(Cost(700, 200, 0.5)),
        runtime=plan.sizes.runtime(Cost(minutes_per_unit=1)),
    params:
        job=plan.job("backtest_horizon"),
    shell:
        command("backtest_horizon")


rule tabulate_horizon:
    input:
        plan.input("tabulate_horizon"),
    output:
        plan.output("tabulate_horizon"),
    log:
        plan.log("tabulate_horizon"),
    benchmark:
        plan.benchmark("tabulate_horizon")
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=plan.sizes.mem_mb(),
        runtime=plan.sizes.runtime(),
    params:
        job=plan.job("tabulate_horizon"),
    shell:
        command("tabulate_horizon")
