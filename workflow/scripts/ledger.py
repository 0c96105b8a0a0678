from tfm.plots.ledger import draw_ledger
from tfm.study.job import job

if __name__ == "__main__":
    with job(snakemake):
        draw_ledger(snakemake.input[0], snakemake.output)
