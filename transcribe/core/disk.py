"""Reading small files, and writing any file whole or not at all."""

import codecs
import errno
import os
import stat
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from transcribe.core.errors import TranscribeError

PathLike = str | os.PathLike[str]

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def printable(text: str) -> str:
    """A user's text, made safe for one line of a terminal, a track name or a title."""
    joiners = "\u200c\u200d"  # some scripts need them
    return "".join(c if c.isprintable() or c in joiners else " " if c.isspace() else "\ufffd" for c in text)


def cause_of(error: OSError) -> str:
    return (error.strerror or str(error)).lower()


def unreadable(path: PathLike, error: OSError) -> TranscribeError:
    remedy = "give a file" if isinstance(error, IsADirectoryError) else "check the path and its permissions"
    return TranscribeError(f"{path}: {cause_of(error)}; {remedy}")


def read_bytes(path: PathLike, limit_bytes: int) -> bytes:
    try:
        with open(path, "rb") as file:
            data = file.read(limit_bytes + 1)
    except OSError as error:
        raise unreadable(path, error) from error
    if len(data) > limit_bytes:
        raise TranscribeError(
            f"{path}: larger than the limit of {limit_bytes >> 20} MB; check that it is the right file"
        )
    return data


def decode_text(data: bytes) -> str:
    """Text with plain newlines, from any common encoding. Keys and numbers are ASCII, so a code page cannot mislead."""
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and data[:2].count(0) == 1:
        encoding = "utf-16-le" if data[0] else "utf-16-be"
    if encoding == "utf-8" and data.decode(errors="ignore").isascii():  # any accent is from a Windows spreadsheet
        encoding = "cp1252"
    text = data.decode(encoding, errors="replace").replace("\ufeff", "").replace("\xa0", " ")
    return text.rstrip("\x1a\0").replace("\r\n", "\n").replace("\r", "\n")


def _facts(source: PathLike) -> os.stat_result:
    return os.fstat(0) if os.fspath(source) == "-" else os.stat(source)


def _is_same_file(path: PathLike, source: PathLike) -> bool:
    try:
        ours, theirs = os.stat(path), _facts(source)
    except OSError:
        return False
    if not ours.st_ino:  # some network drives number every file 0
        return os.path.normcase(os.path.realpath(path)) == os.path.normcase(os.path.realpath(source))
    return os.path.samestat(ours, theirs)


def check_standard_output(*inputs: PathLike | None) -> None:
    """Fail if it has been redirected to an input, as with >>."""
    for source in filter(None, inputs):
        with suppress(OSError):
            ours, theirs = os.fstat(1), _facts(source)
            if stat.S_ISREG(ours.st_mode) and ours.st_ino and os.path.samestat(ours, theirs):
                raise TranscribeError("standard output: is an input, and inputs are never overwritten; choose another")


def check_destination(path: PathLike, *inputs: PathLike | None) -> None:
    """Fail now, not after the work, if path is an input or cannot be written. The input - is standard input."""
    if os.path.exists(path):
        if any(source and _is_same_file(path, source) for source in inputs):
            raise TranscribeError(f"{path}: is an input, and inputs are never overwritten; choose another name")
        if not os.path.isfile(path):
            raise TranscribeError(f"{path}: is not an ordinary file; choose another name")
        if not os.access(path, os.W_OK):
            raise TranscribeError(f"{path}: is read-only; choose another name")
    folder = os.path.dirname(os.path.realpath(path))
    if not os.path.isdir(folder):
        raise TranscribeError(f"{path}: its folder does not exist; create it first")
    if not os.access(folder, os.W_OK):
        raise TranscribeError(f"{path}: its folder is read-only; write somewhere else")


def _open_nameless(folder: Path) -> int | None:
    """A file with no name yet, of which even a kill leaves nothing. Only Linux has them."""
    if sys.platform == "linux" and os.path.isdir("/proc/self/fd"):
        with suppress(OSError):
            return os.open(folder, os.O_TMPFILE | os.O_RDWR, 0o666)
    return None


def _sync(file: BinaryIO) -> None:
    file.flush()
    try:
        os.fsync(file.fileno())
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.ENOTSUP, errno.ENOSYS):  # some network drives do not offer it
            raise


def _give_name(nameless: BinaryIO, name: Path) -> None:
    try:
        # Giving a descriptor makes Python call linkat, which alone can follow the link in /proc.
        os.link(f"/proc/self/fd/{nameless.fileno()}", name, src_dir_fd=nameless.fileno())
    except OSError:  # a file system without links
        import shutil

        with open(name, "xb") as copy:
            nameless.seek(0)
            shutil.copyfileobj(nameless, copy)
            _sync(copy)


@contextmanager
def writing(path: PathLike) -> Iterator[BinaryIO]:
    """A file that takes the place of path only once it is complete."""
    check_destination(path)
    target = Path(os.path.realpath(path))
    partial = target.with_name(f".{os.urandom(6).hex()}.partial")
    try:
        nameless = _open_nameless(target.parent)
        with open(partial, "x+b") if nameless is None else open(nameless, "r+b") as file:
            yield file
            _sync(file)
            if nameless is not None:
                _give_name(file, partial)
        with suppress(OSError):  # there may be no old file, and FAT and some network drives have no permissions
            os.chmod(partial, stat.S_IMODE(target.stat().st_mode))
        partial.replace(target)
    except OSError as error:
        # Windows will not replace a file that is open.
        remedy = "close any program that has it open," if isinstance(error, PermissionError) else "free some space"
        raise TranscribeError(f"{path}: not written: {cause_of(error)}; {remedy} or write somewhere else") from error
    finally:
        with suppress(OSError):
            partial.unlink()


def write_bytes(path: PathLike, data: bytes) -> None:
    with writing(path) as file:
        file.write(data)


def _is_listed(path: Path) -> bool:
    """A pipe or a device is not. A broken link, or a file that cannot be looked at, is listed so that it can fail."""
    return os.path.isfile(path) or not os.path.exists(path)


def visible_files(folder: Path, on_unreadable: Callable[[TranscribeError], object] | None = None) -> list[Path]:
    """Every file under a folder, in order, but for hidden ones and the ._ files that macOS leaves.

    A subfolder that cannot be read is an error, unless there is an on_unreadable to be told of it.
    """

    def refuse(error: OSError) -> None:
        if on_unreadable is None or Path(error.filename) == folder:
            raise unreadable(error.filename, error) from error
        on_unreadable(unreadable(error.filename, error))

    found, seen = [], set()
    for parent, folders, names in os.walk(folder, onerror=refuse, followlinks=True):
        seen.add(os.path.realpath(parent))
        folders[:] = sorted(f for f in folders if f[0] != "." and os.path.realpath(Path(parent, f)) not in seen)
        found += [Path(parent, name) for name in sorted(names) if name[0] != "."]
    return list(filter(_is_listed, found))
