"""The recipe of a file of weights: the runs that led to it, first to last, as TOML.

A run keeps one beside its weights in the cache. Shipping copies it into the task's folder.
"""

import hashlib
import io
import json
import subprocess
import tomllib
from pathlib import Path
from typing import Any

import numpy as np

from transcribe.core.disk import write_bytes

Stage = dict[str, Any]

TASKS = Path(__file__).parent / "tasks"


def digest(weights: Path) -> str:
    return hashlib.sha256(weights.read_bytes()).hexdigest()


def of_shipped(task_name: str) -> Path:
    return TASKS / task_name / "recipe.toml"


def beside(weights: Path) -> Path:
    return weights.with_suffix(".toml")


def commit() -> str:
    try:
        command = ["git", "describe", "--always", "--dirty", "--exclude=*"]
        return subprocess.run(command, cwd=TASKS, check=True, capture_output=True, text=True).stdout.strip()
    except (OSError, subprocess.CalledProcessError):
        return "unknown"


def stages(task_name: str, weights: Path) -> list[Stage]:
    """How these weights were made, as far as any recipe tells."""
    for path in (beside(weights), of_shipped(task_name)):
        if path.exists() and (recipe := tomllib.loads(path.read_text("utf-8")))["sha256"] == digest(weights):
            return list(recipe["run"])
    return [{"data": "Weights without a recipe.", "sha256": digest(weights)}]


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{json.dumps(key)} = {_toml(x)}" for key, x in value.items()) + " }"
    return f"{value:.5g}" if isinstance(value, float) else json.dumps(value, ensure_ascii=False)


def write(path: Path, weights: Path, runs: list[Stage]) -> None:
    lines = ["# Each run starts from the weights of the one before it.", f'sha256 = "{digest(weights)}"']
    for run in runs:
        lines += ["", "[[run]]", *(f"{key} = {_toml(value)}" for key, value in run.items())]
    write_bytes(path, "\n".join([*lines, ""]).encode())


def save(path: Path, weights: dict[str, np.ndarray], runs: list[Stage]) -> None:
    """Write weights, and their recipe beside them."""
    file = io.BytesIO()
    np.savez_compressed(file, allow_pickle=False, **weights)
    path.parent.mkdir(parents=True, exist_ok=True)
    write_bytes(path, file.getvalue())
    write(beside(path), path, runs)
