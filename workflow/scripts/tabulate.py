from tfm.records import from_json
from tfm.study.analysis.tabulate import tabulate
from tfm.study.design.questions import Questions
from tfm.study.run.workflow.script import script
from tfm.study.store.paths import Paths

if __name__ == "__main__":
    with script(snakemake):
        given = snakemake.params
        paths = from_json(Paths, given.paths).beside(snakemake.input[0])
        tabulate(paths, from_json(Questions, given.questions))
