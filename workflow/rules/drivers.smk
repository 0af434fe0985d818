# In: every week's features. Out: what each group of data adds to the forecast's model, and its main effects.


rule refit_without_groups:
    input:
        plan.input("refit_without_groups"),
    output:
        update(plan.output("refit_without_groups")),
    log:
        plan.log("refit_without_groups"),
    benchmark:
        plan.benchmark("refit_without_groups")
    conda:
        ENVIRONMENT
    resources:
        mem_mb=plan.sizes.mem_mb(Cost(1500, 200, 10)),
        runtime=plan.sizes.runtime(Cost(1500, 200, 10)),
    params:
        job=plan.job("refit_without_groups"),
    shell:
        command("refit_without_groups")


rule tabulate_drivers:
    input:
        plan.input("tabulate_drivers"),
    output:
        plan.output("tabulate_drivers"),
    log:
        plan.log("tabulate_drivers"),
    benchmark:
        plan.benchmark("tabulate_drivers")
    conda:
        ENVIRONMENT
    resources:
        mem_mb=plan.sizes.mem_mb(Cost(900, 200, 0.5)),
        runtime=plan.sizes.runtime(Cost(900, 200, 0.5)),
    params:
        job=plan.job("tabulate_drivers"),
    shell:
        command("tabulate_drivers")
