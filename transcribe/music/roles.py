"""What a track does in a band, whatever it is called."""

import re
from typing import TYPE_CHECKING

from transcribe.music.parts import DRUMS

if TYPE_CHECKING:
    from transcribe.music.piece import Piece

# The first match holds: a bass drum is no bass, a bass clarinet neither, and a bass guitar no guitar.
_WORDS = (
    (DRUMS, r"drums?|drumkit|drumset|kit|kick|snare|(hi ?)?hats?|hh|toms?|cymbals?|overheads?|perc(ussion)?"),
    (DRUMS, r"schlagzeug|batterie|bater[ií]a"),
    ("other", r"clarinet|trombone|flute|sax(ophone)?|recorder|horn"),
    ("vocals", r"vocals?|vox|voc|lv|bvs?|bgvs?|voice(?! \d)|singer|choir|melody|gesang|chant|voz|voix"),
    ("bass", r"e?bass|basse|bajo|contrabass"),
    ("guitar", r"guitars?|[ae]?gtrs?|git|gitarre|guitare|guitarra|banjo|ukulele"),
    ("piano", r"piano|pno|keys?|keyboards?|rhodes|wurli(tzer)?|klavier"),
    ("other", r"other|synths?|pads?|strings|organ|brass|horns|violin|viola|cello|trumpet"),
    (DRUMS, r"^(\d+ )?oh( l| r| \d+)?$"),  # overheads, but only alone: many titles start so
)
_PROGRAMS = {"piano": range(8), "guitar": range(24, 32), "bass": range(32, 40), "vocals": (52, 53, 54, 85)}


def role_in_name(name: str) -> str | None:
    """The part that a name such as `Bass DI`, `LeadVox2` or `03_gtr` states, if it states one."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower()
    # A song's title comes first, as in `Piano Man - vocals`, so later phrases are asked first.
    for phrase in reversed(re.split(r" - |[()\[\]]", spaced)):
        # A separator calls the rest of a mix `no_vocals`.
        words = re.sub(r"\b(no|without|minus) \w+", "", " ".join(re.findall(r"[^\W\d_]+|\d+", phrase)))
        for role, pattern in _WORDS:
            if re.search(rf"\b({pattern})\b", words):
                return role
    return None


def role_of(name: str | None, program: int | None) -> str | None:
    """Of a pitched track: vocals, bass, guitar, piano or other. None if it has neither a name nor a program to tell."""
    if (role := role_in_name(name or "")) and role != DRUMS:
        return role
    if program is None:
        return None
    return next((role for role, programs in _PROGRAMS.items() if program in programs), "other")


def roles(piece: "Piece") -> dict[str | None, str | None]:
    """By each `instrument` that the notes have."""
    names = dict.fromkeys(note.instrument for note in piece.notes)
    return {name: role_of(name, piece.programs.get(name or "")) for name in names}
