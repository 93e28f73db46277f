"""Fill the cache with generated clips: python -m training.generate. It can be stopped and started again."""

import os
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import click
from tqdm import tqdm

from training import sources
from training.common import CLIP_S
from training.fit import dataset
from training.render import banks, scenes, speech


@click.command(help=__doc__)
@click.option("--hours", default=40.0, show_default=True, help="Of training sound, shared among the scenes.")
@click.option("--seed", default=0, show_default=True)
@click.option("--jobs", default=os.cpu_count(), help="Processes.  [default: one a core]")
def main(hours: float, seed: int, jobs: int) -> None:
    sources.install()
    banks.build()
    for held_out in (False, True):
        speech.load(held_out)
    n_shards = hours * 3600 / CLIP_S / dataset.CLIPS_PER_SHARD
    work = [("validation", scene, 0, seed) for scene in scenes.SCENES]
    for scene, (_, share, _) in scenes.SCENES.items():
        work += [("training", scene, index, seed) for index in range(max(1, round(n_shards * share)))]
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    with ProcessPoolExecutor(jobs, get_context("spawn")) as pool:
        list(tqdm(pool.map(dataset.write_shard, *zip(*work, strict=True)), total=len(work), unit="shard", disable=None))


if __name__ == "__main__":
    main()
