"""Every task needs torch, so without it these tests are left out."""

from importlib.util import find_spec

import pytest

from tests.conftest import need


class _Unimportable(pytest.File):
    def collect(self):
        need(False, "the train extra")


def pytest_pycollect_makemodule(module_path, parent):
    return None if find_spec("torch") else _Unimportable.from_parent(parent, path=module_path)
