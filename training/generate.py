"""Fill the cache with generated stems: python -m training.generate. It can be stopped and started again."""

import os
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import click
from tqdm import tqdm

from training import sources, stems
from training.common import CLIP_S
from training.drums import shots
from training.render import banks, scenes

_VALIDATION_CLIPS = 12  # of each scene


@click.command(help=__doc__)
@click.option("--hours", default=11.0, show_default=True, help="Of training sound, shared among the scenes.")
@click.option("--seed", default=0, show_default=True)
@click.option("--jobs", default=os.cpu_count(), help="Processes.  [default: one a core]")
def main(hours: float, seed: int, jobs: int) -> None:
    sources.install(shots.DEBIAN_PACKAGES, shots.DEBIAN_PATHS)
    banks.build()
    counts = {name: max(1, round(hours * 3600 / CLIP_S * scene.share)) for name, scene in scenes.SCENES.items()}
    work = [("training", scene, index, seed) for scene, count in counts.items() for index in range(count)]
    work.sort(key=lambda job: job[2] / counts[job[1]])  # the scenes grow together, so training can start early
    work += [("validation", scene, index, seed) for scene in counts for index in range(_VALIDATION_CLIPS)]
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    with ProcessPoolExecutor(jobs, get_context("spawn")) as pool:
        list(tqdm(pool.map(stems.write, *zip(*work, strict=True)), total=len(work), unit="clip", disable=None))


if __name__ == "__main__":
    main()
