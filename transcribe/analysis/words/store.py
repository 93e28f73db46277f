"""Finds a Whisper model that CTranslate2 can load: in a folder, in our cache, or on Hugging Face."""

import hashlib
import json
import logging
import os
import re
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path

from transcribe.core.disk import cause_of
from transcribe.core.errors import TranscribeError, import_extra

_PACKAGES = ("ctranslate2", "safetensors", "huggingface_hub", "platformdirs", "pyphen")
_ORIGINAL_FILES = ("config.json", "generation_config.json", "tokenizer.json", "model.safetensors")
_CONVERTED_FILES = ("config.json", "tokenizer.json", "model.bin")
_HUB_NAME = re.compile(r"\w[\w.-]*/\w[\w.-]*")
_LAYOUT_VERSION = 1


def _to_standard_error(message: str) -> None:
    print(message, file=sys.stderr)


def _holds(folder: Path, names: tuple[str, ...]) -> bool:
    return all((folder / name).is_file() for name in names)


def _cache() -> Path:
    from platformdirs import user_cache_path

    return user_cache_path("transcribe", appauthor=False) / f"whisper-{_LAYOUT_VERSION}"


@contextmanager
def _quiet_hub() -> Iterator[None]:
    """It logs each retry, and a failure is to be one line."""
    logger = logging.getLogger("huggingface_hub")
    level = logger.level
    logger.setLevel(logging.ERROR)
    try:
        yield
    finally:
        logger.setLevel(level)


def _download(name: str, say: Callable[[str], object]) -> Path:
    import huggingface_hub as hub

    cached = [hub.try_to_load_from_cache(name, file) for file in _ORIGINAL_FILES]
    if all(isinstance(path, str) for path in cached):
        return Path(str(cached[0])).parent
    try:
        with _quiet_hub():
            # This request is not retried, so having no network is found out at once.
            size_bytes = hub.get_hf_file_metadata(hub.hf_hub_url(name, "model.safetensors")).size or 0
            if json.loads(Path(hub.hf_hub_download(name, "config.json")).read_bytes()).get("model_type") != "whisper":
                raise TranscribeError(f"{name}: is not a Whisper model; name one such as openai/whisper-small")
            say(f"Downloading {name} ({size_bytes / 1e6:.0f} MB) from huggingface.co, once, to listen for words")
            for file in _ORIGINAL_FILES:
                folder = Path(hub.hf_hub_download(name, file)).parent
    except TranscribeError:
        raise
    except Exception as error:  # its HTTP library, and so what it raises, differs between releases
        status = getattr(getattr(error.__cause__ or error, "response", None), "status_code", None)
        if status in (401, 403, 404):
            cause = "no such folder, and huggingface.co offers no such model in safetensors; check the name"
        elif isinstance(error, OSError) and error.filename:
            cause = f"not downloaded: {cause_of(error)}; free some space, or set HF_HOME to another folder"
        else:
            cause = "not downloaded, since huggingface.co cannot be reached; go online once"
        raise TranscribeError(f"{name}: {cause}, or give a model's folder with --lyrics-model") from error
    return folder


def _convert(name: str, source: Path, target: Path) -> None:
    """The target appears whole or not at all, even if several processes make it at once."""
    from safetensors import SafetensorError

    from transcribe.analysis.words.convert import convert_model

    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=target.parent) as scratch:
            (partial := Path(scratch, "model")).mkdir()
            convert_model(source, partial)
            partial.rename(target)
    except OSError as error:
        if not _holds(target, _CONVERTED_FILES):
            raise TranscribeError(f"{target}: not written: {cause_of(error)}; free some space there") from error
    except (SafetensorError, KeyError, TypeError, ValueError) as error:
        raise TranscribeError(f"{name}: is damaged, or is not a Whisper model; download it again") from error


def model_folder(name: str, say: Callable[[str], object] = _to_standard_error) -> Path:
    """Downloads and converts the model if that has not been done. Call it before long work, to fail early."""
    for package in _PACKAGES:
        if find_spec(package) is None:
            import_extra(package, "lyrics")
    if (given := Path(os.path.expanduser(name))).is_dir():
        if _holds(given, _CONVERTED_FILES):
            return given
        if not _holds(given, _ORIGINAL_FILES):
            raise TranscribeError(f"{name}: holds no Whisper model; it needs {', '.join(_ORIGINAL_FILES)}")
        facts = (given / "model.safetensors").stat()
        key = hashlib.sha256(os.fsencode(f"{given.resolve()} {facts.st_size} {facts.st_mtime_ns}")).hexdigest()[:16]
    elif _HUB_NAME.fullmatch(name):
        key = name.replace("/", "--")
    else:
        raise TranscribeError(f"{name}: no such folder; give a model's folder, or a name such as openai/whisper-small")
    if not _holds(target := _cache() / key, _CONVERTED_FILES):
        _convert(name, given if given.is_dir() else _download(name, say), target)
    return target
