from tfm.study.job import job
from tfm.study.summary import summarise

if __name__ == "__main__":
    with job(snakemake):
        summarise(snakemake.input[0], snakemake.output)
