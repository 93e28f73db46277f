"""The timbre bank: a JSON file of instruments and their kernels."""

import json
import math
from dataclasses import asdict
from typing import Any

from transcribe.config import kinds
from transcribe.core import limits
from transcribe.core.disk import PathLike, decode_text, printable, read_bytes, write_bytes
from transcribe.core.errors import TranscribeError
from transcribe.music.timbre import N_PARTIALS, Bank, Instrument, Kernel

VERSION = 1
MOST_INSTRUMENTS = 15  # one for each MIDI channel


_AMPLITUDE, _PHASE = kinds.number(0, 1e6), kinds.number(-2 * math.pi, 2 * math.pi)


def _field(record: Any, name: str) -> Any:
    if not isinstance(record, dict) or name not in record:
        raise ValueError(f"{name} is missing")
    value = record[name]
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _partials(record: Any, name: str, kind: kinds.Kind) -> tuple[float, ...]:
    values = _field(record, name)
    if not isinstance(values, list) or len(values) != N_PARTIALS:
        raise ValueError(f"{name} must be a list of {N_PARTIALS} numbers")
    return tuple(kinds.checked(f"each of {name}", kind, value) for value in values)


def _kernel(record: Any, number: int) -> Kernel:
    try:
        amplitudes = _partials(record, "amplitudes", _AMPLITUDE)
        if not amplitudes[0]:
            raise ValueError("the first of amplitudes must be above 0")
        pitch = kinds.checked("pitch", kinds.PITCH, _field(record, "pitch"))
        return Kernel(pitch, amplitudes, _partials(record, "phases_rad", _PHASE))
    except ValueError as error:
        raise ValueError(f"kernel {number}: {error}") from None


def _instrument(entry: Any, name: str) -> Instrument:
    try:
        program, kernels = kinds.checked("program", kinds.PROGRAM, _field(entry, "program")), _field(entry, "kernels")
        if not isinstance(kernels, list) or not kernels:
            raise ValueError("kernels must be a list of at least one")
        return Instrument(program, tuple(_kernel(record, number) for number, record in enumerate(kernels, start=1)))
    except ValueError as error:
        raise ValueError(f"instrument {name!r:.40}: {error}") from None


def read_bank(path: PathLike) -> Bank:
    try:
        document = json.loads(decode_text(read_bytes(path, limits.TIMBRE_BANK_BYTES)))
        if (version := kinds.checked("version", kinds.integer(1, 10**6), _field(document, "version"))) > VERSION:
            raise TranscribeError(f"{path}: version {version} is newer than this release; upgrade transcribe")
        entries = _field(document, "instruments")
        if not isinstance(entries, dict) or not 0 < len(entries) <= MOST_INSTRUMENTS or not all(entries):
            raise ValueError(f"instruments must hold 1 to {MOST_INSTRUMENTS} entries, each under its name")
        return {printable(name): _instrument(entry, name) for name, entry in entries.items()}
    except (ValueError, RecursionError) as error:
        cause = f"line {error.lineno}: {error.msg.lower()}" if isinstance(error, json.JSONDecodeError) else error
        raise TranscribeError(f"{path}: not a timbre bank, or damaged: {cause}; make one with learn-timbre") from error


def write_bank(path: PathLike, bank: Bank) -> None:
    if len(bank) > MOST_INSTRUMENTS:
        raise TranscribeError(f"{path}: a bank holds at most {MOST_INSTRUMENTS} instruments; start another")
    document = {"version": VERSION, "instruments": {name: asdict(instrument) for name, instrument in bank.items()}}
    write_bytes(path, (json.dumps(document, ensure_ascii=False, indent=1) + "\n").encode())
