from tfm.study.plots.leaderboard import draw_leaderboard
from tfm.study.run.workflow.script import script

if __name__ == "__main__":
    with script(snakemake):
        draw_leaderboard(snakemake.input[0], snakemake.output)
