from tfm.study.run.job import Job
from tfm.study.run.simulate import run_job
from tfm.study.run.workflow.script import script

if __name__ == "__main__":
    with script(snakemake):
        run_job(Job.load(snakemake.wildcards.job), snakemake.resources.attempt)
