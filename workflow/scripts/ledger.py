from tfm.study.plots.ledger import draw_ledger
from tfm.study.run.workflow.script import script

if __name__ == "__main__":
    with script(snakemake):
        draw_ledger(snakemake.input[0], snakemake.output)
