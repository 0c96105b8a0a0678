from tfm.study.block import run_block
from tfm.study.job import job

if __name__ == "__main__":
    with job(snakemake, pandas=bool(snakemake.params.task["estimator"])):
        run_block(snakemake.params.task, snakemake.params.study_folder, snakemake.output[0])
