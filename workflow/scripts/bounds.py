from tfm.records import from_json
from tfm.report.tables import Table
from tfm.study.run.workflow.script import script

if __name__ == "__main__":
    with script(snakemake):
        for output in snakemake.output:
            from_json(Table, snakemake.params.table).write(output)
