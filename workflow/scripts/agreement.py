from tfm.study.plots.published import draw_agreement
from tfm.study.run.workflow.script import script

if __name__ == "__main__":
    with script(snakemake):
        draw_agreement(snakemake.input[0], snakemake.output)
