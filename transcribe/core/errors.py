"""The failures that a user can cause. Each message is one line: the subject, the cause and the remedy."""

import importlib
from types import ModuleType


class TranscribeError(Exception):
    """An input could not be read, or an output could not be written."""


class SettingError(TranscribeError, ValueError):
    """A setting is unknown, out of range or at odds with another."""


class TranscribeWarning(UserWarning):
    """The work was done, but the result may not be what was wanted."""


def import_extra(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        raise TranscribeError(f'{package} is not installed; run pip install ".[{extra}]" in the checkout') from error
