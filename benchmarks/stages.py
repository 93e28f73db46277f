"""Time by stage on one core, beside the floor that its arithmetic sets: python -m benchmarks.stages SONG"""

import math
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import click
import numpy as np
from threadpoolctl import threadpool_info

from benchmarks.processes import best_s
from transcribe import Config, Transcription
from transcribe.audio.decode import open_sound
from transcribe.core.frames import FRAME_RATE_HZ, HOP_SAMPLES
from transcribe.core.layers import load_weights
from transcribe.core.machine import reuse_memory
from transcribe.core.stream import run_stage
from transcribe.estimators.learned import layout
from transcribe.estimators.learned.estimator import SHIPPED_WEIGHTS
from transcribe.frontends.level import Leveller
from transcribe.music.pitch import N_PITCHES
from transcribe.notes.tracker import Tracker, to_notes
from transcribe.pipeline.intake import Intake, workers
from transcribe.pipeline.listening import BLOCK_FRAMES, ESTIMATOR_FRAMES
from transcribe.pipeline.methods import Stages

_T = TypeVar("_T")


def _network_flops_per_frame(active_share: float) -> float:
    def uses(name: str) -> float:
        rows: float = layout.N_SEMITONES if name.startswith(("stem", "gate.down")) else N_PITCHES
        rows = 1 if name.endswith("pooled") else rows * (1 if name.startswith(("stem", "gate")) else active_share)
        return rows / layout.POOL_FRAMES if name.startswith(("gate", "down", "coarse", "up")) else rows

    matrices = {name: w for name, w in load_weights(SHIPPED_WEIGHTS).items() if name.endswith(("weight", "pooled"))}
    return sum(2 * weight.size * uses(name) for name, weight in matrices.items() if not name.startswith("parts"))


def _front_end_flops_per_frame() -> float:
    """At the usual count of 5 n log2 n for a complex FFT: one real FFT of the block, and three reads of each bin."""
    n_bins = 3 * layout.N_SEMITONES
    return 2.5 * HOP_SAMPLES * math.log2(BLOCK_FRAMES * HOP_SAMPLES) + 5 * 3 * n_bins * math.log2(BLOCK_FRAMES)


@click.command(help=__doc__)
@click.argument("song", type=click.Path(exists=True, path_type=Path))
def main(song: Path) -> None:
    reuse_memory()  # as the command line does
    stages, times_s = Stages.of(Config()), {}

    def timed(name: str, work: Callable[[], _T]) -> _T:
        started_s = time.perf_counter()
        result = work()
        times_s[name] = time.perf_counter() - started_s
        return result

    with workers(1), open_sound(song) as sound:
        square, rows = np.ones((1024, 1024), np.float32), np.ones((64, 1024), np.complex64)
        matmul_flops = 2 * 1024**3 / best_s(lambda: square @ square)
        fft_flops = 64 * 5 * 1024 * 10 / best_s(lambda: np.fft.ifft(rows), 50)
        intake = timed("read the opening, estimate the tuning", lambda: Intake(sound, "auto"))
        blocks = timed("decode, mix, resample", lambda: list(intake.blocks))
        front_end = stages.front_end(intake.tuning_hz)
        spectra = timed("front end", lambda: list(run_stage(front_end, blocks, BLOCK_FRAMES)))
        levelled = timed("level", lambda: list(Leveller().along(spectra)))
        saliences = timed("network", lambda: list(run_stage(stages.estimator(), levelled, ESTIMATOR_FRAMES)))
        edges, tracker = run_stage(stages.edge_finder(), saliences, BLOCK_FRAMES), Tracker()
        notes = timed("notes", lambda: to_notes([t for e in edges for t in tracker.feed(e)[1]], intake.duration_s, 0))
        timed("MIDI", Transcription(notes=notes).to_bytes)

    n_frames = intake.duration_s * FRAME_RATE_HZ
    active_share = sum(np.count_nonzero(block.sounding) for block in saliences) / (n_frames * N_PITCHES)
    floors_s = {
        "front end": n_frames * _front_end_flops_per_frame() / fft_flops,
        "network": n_frames * _network_flops_per_frame(active_share) / matmul_flops,
    }
    kernel = next((pool.get("architecture") for pool in threadpool_info() if pool["user_api"] == "blas"), "unknown")
    click.echo(f"BLAS kernel {kernel}: {matmul_flops / 1e9:.0f} GFLOP/s; FFT: {fft_flops / 1e9:.1f} GFLOP/s.")
    click.echo(f"The gate is open in {active_share:.0%} of the cells.\n")
    click.echo("| Stage | Seconds | Floor |\n| --- | --- | --- |")
    for name, time_s in times_s.items():
        click.echo(f"| {name} | {time_s:.2f} | {f'{floors_s[name]:.2f}' if name in floors_s else ''} |")


if __name__ == "__main__":
    main()
