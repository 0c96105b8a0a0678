from tfm.study.run.simulate import simulate
from tfm.study.run.task import Task
from tfm.study.run.workflow.script import script
from tfm.study.store.block import Block

if __name__ == "__main__":
    with script(snakemake):
        task = Task.read(snakemake.input[0])
        block = Block.at(snakemake.output[0])
        given = snakemake.resources
        simulate(task, block, bool(given.retry_failed), bool(given.on_cluster))
