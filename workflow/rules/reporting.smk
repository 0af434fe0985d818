# In: the tables. Out: the figures, the report of each study, their index, and published/.


report: str(ROOT / "workflow/captions/workflow.rst")


rule draw_comparisons:
    input:
        plan.input("draw_comparisons"),
    output:
        in_report("draw_comparisons", "Figures", ".png"),
    log:
        plan.log("draw_comparisons"),
    benchmark:
        plan.benchmark("draw_comparisons")
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=plan.sizes.mem_mb(),
        runtime=plan.sizes.runtime(),
    params:
        job=plan.job("draw_comparisons"),
    shell:
        command("draw_comparisons")


rule draw_figures:
    input:
        plan.input("draw_figures"),
    output:
        in_report("draw_figures", "Figures", ".png"),
    log:
        plan.log("draw_figures"),
    benchmark:
        plan.benchmark("draw_figures")
    priority: 1
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=plan.sizes.mem_mb(),
        runtime=plan.sizes.runtime(),
    params:
        job=plan.job("draw_figures"),
    shell:
        command("draw_figures")


rule write_report:
    input:
        plan.input("write_report"),
    output:
        plan.output("write_report"),
    log:
        plan.log("write_report"),
    benchmark:
        plan.benchmark("write_report")
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=plan.sizes.mem_mb(),
        runtime=plan.sizes.runtime(),
    params:
        job=plan.job("write_report"),
    shell:
        command("write_report")


rule write_index:
    input:
        plan.input_beside_studies("write_index", after="write_report"),
    output:
        plan.output("write_index"),
    log:
        plan.log("write_index"),
    benchmark:
        plan.benchmark("write_index")
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=500,
        runtime=5,
    params:
        job=plan.job("write_index"),
    shell:
        command("write_index")


rule check_published:
    input:
        plan.input_beside_studies("check_published"),
    output:
        plan.output("check_published"),
    log:
        plan.log("check_published"),
    benchmark:
        plan.benchmark("check_published")
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=500,
        runtime=5,
    params:
        job=plan.job("check_published"),
    shell:
        command("check_published")
