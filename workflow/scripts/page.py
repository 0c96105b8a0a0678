from tfm.records import from_json
from tfm.report.tables import Table
from tfm.study.design.captions import Picture
from tfm.study.plots.page import write_page
from tfm.study.run.workflow.script import script
from tfm.study.store.paths import Paths

if __name__ == "__main__":
    with script(snakemake):
        given = snakemake.params
        pictures = from_json(list[Picture], given.pictures)
        paths = from_json(Paths, given.paths).beside(snakemake.input.errors)
        bounds = from_json(dict[str, Table], given.bounds)
        write_page(paths, pictures, bounds)
