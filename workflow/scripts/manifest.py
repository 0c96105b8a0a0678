from tfm.study.job import job
from tfm.study.manifest import write_manifest

if __name__ == "__main__":
    with job(snakemake):
        write_manifest(snakemake.params.manifest, snakemake.output[0])
