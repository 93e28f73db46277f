"""Reads the notes and strings of GuitarSet (Q. Xi, R. Bittner, J. Pauwels, X. Ye, J. P. Bello; CC BY 4.0)."""

import zipfile

from training.sources import MATERIAL
from transcribe.music.note import Note, in_order


def read_takes() -> dict[str, list[Note]]:
    """By names such as 01_BN1-129-Eb_comp, which start with the player. Each note has its `string`."""
    takes = {}
    with zipfile.ZipFile(MATERIAL / "GuitarSet" / "strings.zip") as archive:
        for name in sorted(name for name in archive.namelist() if name.endswith(".tsv")):
            rows = (line.split() for line in archive.read(name).decode().splitlines())
            notes = [Note(float(on), float(off), int(pitch), string=int(string)) for on, off, pitch, string in rows]
            takes[name.removesuffix(".tsv")] = in_order(notes)
    return takes
