from tfm.study.job import job
from tfm.study.provenance import write_provenance

if __name__ == "__main__":
    with job(snakemake):
        given, out = snakemake.input, snakemake.output
        write_provenance(given.errors, given.manifest, out.runtimes, out.page)
