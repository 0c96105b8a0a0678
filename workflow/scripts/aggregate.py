from tfm.study.run.workflow.script import script
from tfm.study.store.provenance import gather

if __name__ == "__main__":
    with script(snakemake):
        gather(snakemake.input.manifest, snakemake.input.blocks, *snakemake.output)
