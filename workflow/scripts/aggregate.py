from tfm.study.aggregate import aggregate
from tfm.study.job import job

if __name__ == "__main__":
    with job(snakemake):
        aggregate(snakemake.input.manifest, snakemake.output[0])
