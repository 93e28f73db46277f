"""The texts of a MIDI file, which states no encoding: names, a title, markers and lyrics."""

import codecs
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from transcribe.core.disk import printable
from transcribe.core.encodings import guess_encodings
from transcribe.formats.midi.events import Event, MidiFile, metas

_TEXT, _TRACK_NAME, _LYRIC, _MARKER = 0x01, 0x03, 0x05, 0x06
# What programs call a first track when nobody has named the song.
_NO_TITLE = re.compile(
    r"((untitled|unnamed|tempo|conductor|control|master|meta|midi|new|song|seq(uence)?|track|clip|map|notes)[\W\d]*)*"
    r"|soft karaoke|words|\S*_\S*",
    re.IGNORECASE,
)

Timed = list[tuple[int, str]]  # tick and text


@dataclass(frozen=True)
class Texts:
    names: list[str]  # of each track
    title: str  # or nothing
    markers: Timed
    lyrics: Timed


def _texts(tracks: list[list[Event]], kind: int) -> list[tuple[int, bytes]]:
    return [(tick, data.rstrip(b"\0")) for tick, data in metas(tracks, kind)]


def _first_verse(lyrics: list[tuple[int, bytes]]) -> list[tuple[int, bytes]]:
    """A score with several verses under one tune is exported with all their syllables on each note."""
    sung = [(place, tick) for place, (tick, text) in enumerate(lyrics) if text.strip(b" \r\n/\\.0123456789")]
    later = {place for (_, before), (place, tick) in pairwise(sung) if tick == before}
    return [own for place, own in enumerate(lyrics) if place not in later] if 4 * len(later) > len(sung) else lyrics


def _lyrics(file: MidiFile) -> tuple[list[tuple[int, bytes]], bytes]:
    """Those of the track that has most, and a karaoke file's title. That has them as plain texts, and tags after @."""
    tags = [text for _, text in _texts(file.tracks, _TEXT) if text.startswith(b"@")]
    candidates = [_texts([events], _LYRIC) for events in file.tracks]
    if any(tag[1:2] in b"KLT" for tag in tags):
        candidates += [[own for own in _texts([events], _TEXT) if own[1][:1] != b"@"] for events in file.tracks]
    title = next((tag[2:] for tag in tags if tag[1:2] == b"T"), b"")
    return _first_verse(max(candidates, key=len, default=[])), title


def read_texts(file: MidiFile, encoding: str | None) -> Texts:
    names = [next(iter(_texts([events], _TRACK_NAME)), (0, b""))[1] for events in file.tracks]
    markers, (lyrics, karaoke_title) = _texts(file.tracks, _MARKER), _lyrics(file)
    short = [karaoke_title, *names, *(text for _, text in markers)]
    *encodings, sung_in = guess_encodings([*short, b"".join(text for _, text in lyrics)], encoding)
    title, *read = (text.decode(own, "replace").lstrip("\ufeff") for text, own in zip(short, encodings, strict=True))
    first_is_song = file.file_type == 0 or not any(status >> 4 == 9 for _, status, _ in next(iter(file.tracks), []))
    if not title and names and first_is_song and not _NO_TITLE.fullmatch(read[0].strip()):
        title = read[0]
    decoder = codecs.getincrementaldecoder(sung_in)("replace")  # a character may be cut between two events
    return Texts(
        read[: len(names)],
        printable(title).strip(),
        [(tick, printable(text).strip()) for (tick, _), text in zip(markers, read[len(names) :], strict=True)],
        [(tick, decoder.decode(text).lstrip("\ufeff")) for tick, text in lyrics],
    )


def encoding_for(texts: Sequence[str]) -> str:
    """Latin-1 is what readers assume. UTF-8 carries whatever that cannot, or what could be taken for another script."""
    stored = [text.encode("latin-1", "replace") for text in texts]
    read = [text.decode(own, "replace") for text, own in zip(stored, guess_encodings(stored), strict=True)]
    return "latin-1" if read == list(texts) else "utf-8"
