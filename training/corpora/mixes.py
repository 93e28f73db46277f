"""Real instrumental mixes: the music of some games in Debian, and a strummed guitar. Nothing in them is sung."""

import zlib
from pathlib import Path

import soundfile

from training.render.material import sound_files

_GAMES = Path("/usr/share/games")
# kind: folders
_FOLDERS = {
    "metal": (_GAMES / "fretsonfire/data/songs",),
    "game": (_GAMES / "supertuxkart/data", _GAMES / "xmoto/Textures/Musics", Path("/usr/share/starfighter/music")),
    "orchestra": (_GAMES / "wesnoth/1.16/data/core/music",),
}
DEBIAN_PACKAGES = (
    "fretsonfire-songs-muldjord",
    "fretsonfire-songs-sectoid",
    "supertuxkart-data",
    "xmoto-data",
    "starfighter-data",
    "wesnoth-1.16-music",
)
DEBIAN_PATHS = tuple(folder for folders in _FOLDERS.values() for folder in folders)
KINDS = (*_FOLDERS, "strums")

_SHORTEST_S = 45
_HELD_OUT_METAL = ("chaos_god", "Feelings")


def name_of(path: Path) -> str:
    return f"{path.parent.name} {path.stem}" if path.stem in ("song", "guitar") else path.stem


def _is_held_out(kind: str, path: Path) -> bool:
    """About a fifth. A piece's other versions begin with the same letters, and go with it."""
    if kind == "metal":
        return path.parent.name in _HELD_OUT_METAL
    return kind != "strums" and zlib.crc32(path.stem[:4].lower().encode()) % 5 == 0


def files(kind: str, held_out: bool) -> list[Path]:
    """A metal song comes as two files, song.ogg and guitar.ogg."""
    if kind == "strums":
        paths = sound_files("KLANGIO-GST-MM-T")
    else:
        paths = sorted(path for folder in _FOLDERS[kind] for path in folder.rglob("*.ogg"))
        paths = [path for path in paths if soundfile.info(path).duration > _SHORTEST_S and "radio" not in path.stem]
    return [path for path in paths if _is_held_out(kind, path) == held_out]
