from tfm.plots.study import draw_figures
from tfm.records import from_json
from tfm.study.run.workflow.script import script
from tfm.study.spec.figure import Figure

if __name__ == "__main__":
    with script(snakemake):
        figures = from_json(dict[str, tuple[str, Figure]], snakemake.params.figures)
        draw_figures(snakemake.input[0], figures)
