import json

from tfm.study.job import job
from tfm.tables import Table

if __name__ == "__main__":
    with job(snakemake):
        for output in snakemake.output:
            Table(**json.loads(snakemake.params.table)).write(output)
