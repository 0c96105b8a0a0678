import json

from tfm.plots.study import draw_figure
from tfm.study.job import job

if __name__ == "__main__":
    with job(snakemake):
        entry = json.loads(snakemake.params.entry)
        draw_figure(snakemake.input[0], snakemake.params.experiment, entry, snakemake.output)
