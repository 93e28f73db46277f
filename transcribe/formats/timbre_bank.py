"""The timbre bank: a JSON file of instruments and their kernels."""

import json
import math
from dataclasses import asdict, dataclass
from typing import Any

from transcribe.config import kinds
from transcribe.core import limits
from transcribe.core.disk import PathLike, decode_text, printable, read_bytes, write_bytes
from transcribe.core.errors import TranscribeError

VERSION = 1
N_PARTIALS = 10
MOST_INSTRUMENTS = 15  # one for each MIDI channel


@dataclass(frozen=True)
class Kernel:
    """The coefficients Ψ of one pitch: each partial against the fundamental."""

    pitch: int
    amplitudes: tuple[float, ...]
    phases_rad: tuple[float, ...]


@dataclass(frozen=True)
class Instrument:
    program: int
    kernels: tuple[Kernel, ...]


Bank = dict[str, Instrument]


def _kernel(record: dict[str, Any]) -> Kernel:
    amplitudes = tuple(map(kinds.number(0, 1e6).parse, record["amplitudes"]))
    phases_rad = tuple(map(kinds.number(-2 * math.pi, 2 * math.pi).parse, record["phases_rad"]))
    if not len(amplitudes) == len(phases_rad) == N_PARTIALS or not amplitudes[0]:
        raise ValueError
    return Kernel(kinds.PITCH.parse(record["pitch"]), amplitudes, phases_rad)


def read_bank(path: PathLike) -> Bank:
    try:
        document = json.loads(decode_text(read_bytes(path, limits.TIMBRE_BANK_BYTES)))
        if (version := kinds.integer(1, 10**6).parse(document["version"])) > VERSION:
            raise TranscribeError(f"{path}: version {version} is newer than this release; upgrade transcribe")
        bank = {
            printable(name): Instrument(kinds.PROGRAM.parse(entry["program"]), tuple(map(_kernel, entry["kernels"])))
            for name, entry in document["instruments"].items()
        }
        if not 0 < len(bank) <= MOST_INSTRUMENTS or not all(name and bank[name].kernels for name in bank):
            raise ValueError
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError) as error:
        place = f" at line {error.lineno}" if isinstance(error, json.JSONDecodeError) else ""
        raise TranscribeError(f"{path}: not a timbre bank, or damaged{place}; make one with learn-timbre") from error
    return bank


def write_bank(path: PathLike, bank: Bank) -> None:
    if len(bank) > MOST_INSTRUMENTS:
        raise TranscribeError(f"{path}: a bank holds at most {MOST_INSTRUMENTS} instruments; start another")
    document = {"version": VERSION, "instruments": {name: asdict(instrument) for name, instrument in bank.items()}}
    write_bytes(path, (json.dumps(document, ensure_ascii=False, indent=1) + "\n").encode())
