from tfm.study.run.script import script
from tfm.study.store.provenance import gather

if __name__ == "__main__":
    with script(snakemake):
        gather(snakemake.input.stamp, *snakemake.output)
