# In: a week's training and test sets. Out: its predictions, from one job per family of methods.


for name, choices in families_of(plan.config).items():
    cost = prediction_cost(choices)

    rule:
        name:
            name
        input:
            plan.input(name),
        output:
            plan.output(name),
        log:
            plan.log(name),
        benchmark:
            plan.benchmark(name)
        group:
            "evaluation"
        conda:
            ENVIRONMENT
        resources:
            mem_mb=plan.sizes.mem_mb(cost),
            runtime=plan.sizes.runtime(cost),
        params:
            job=plan.job(name),
        shell:
            command("predict_week")
