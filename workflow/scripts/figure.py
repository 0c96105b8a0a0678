from tfm.records import from_json
from tfm.study.design.published import PublishedBox
from tfm.study.plots.study import draw_figure
from tfm.study.run.workflow.script import script
from tfm.study.spec.outputs import FigureEntry
from tfm.study.store.results import Results

if __name__ == "__main__":
    with script(snakemake):
        experiment, entry = from_json(tuple[str, FigureEntry], snakemake.params.figure)
        published = from_json(list[PublishedBox], snakemake.params.published)
        results = Results.of(snakemake.input[0], experiment)
        draw_figure(results, entry, snakemake.output, published)
