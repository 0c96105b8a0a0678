from tfm.study.run.workflow.script import script
from tfm.study.store.provenance import gather

if __name__ == "__main__":
    with script(snakemake):
        gather(snakemake.input.stamp, *snakemake.output)
