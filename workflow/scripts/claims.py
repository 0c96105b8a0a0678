import json

from tfm.study.job import job
from tfm.study.ledger import write_ledger

if __name__ == "__main__":
    with job(snakemake):
        out = snakemake.output
        claims = json.loads(snakemake.params.claims)
        write_ledger(snakemake.input[0], claims, out.rows, [out.markdown, out.page], out.tally)
