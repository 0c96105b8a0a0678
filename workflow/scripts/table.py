from tfm.records import from_json
from tfm.study.analysis.comparison import compare_methods
from tfm.study.run.script import script
from tfm.study.spec.table import Table
from tfm.study.store.results import Results

if __name__ == "__main__":
    with script(snakemake):
        results = Results.of(snakemake.input[0], snakemake.params.experiment)
        compare_methods(results, from_json(Table, snakemake.params.table)).write(snakemake.output)
