import json

from tfm.study.job import job
from tfm.study.slopes import write_slopes

if __name__ == "__main__":
    with job(snakemake):
        write_slopes(snakemake.input[0], json.loads(snakemake.params.against), snakemake.output)
