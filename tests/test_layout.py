import ast

from tests.conftest import ROOT
from transcribe import Config
from transcribe.pipeline import methods


def foreign_private_names(source):
    """Private names that are imported, or read from an object though the module never defines them."""
    nodes = list(ast.walk(ast.parse(source)))
    own = {n.name for n in nodes if isinstance(n, ast.FunctionDef | ast.ClassDef)}
    stored = [n for n in nodes if isinstance(getattr(n, "ctx", None), ast.Store)]
    own |= {getattr(n, "attr", None) or getattr(n, "id", None) for n in stored}
    used = {n.attr for n in nodes if isinstance(n, ast.Attribute)} - own - {"_exit", "_replace", "_asdict"}
    used |= {alias.name for n in nodes if isinstance(n, ast.ImportFrom) for alias in n.names}
    return {name for name in used if name.startswith("_") and not name.endswith("__")}


def test_no_module_uses_the_private_names_of_another():
    assert foreign_private_names("from a import _b\nc._d\nself._e = 1\nself._e") == {"_b", "_d"}
    paths = [path for folder in ("transcribe", "training", "benchmarks") for path in (ROOT / folder).rglob("*.py")]
    assert not {path: names for path in paths if (names := foreign_private_names(path.read_text("utf-8")))}


def test_each_folder_has_its_tests_and_its_row_in_the_architecture():
    page = (ROOT / "docs" / "architecture.md").read_text("utf-8")
    folders = {path.parent.name for path in (ROOT / "transcribe").glob("*/__init__.py")}
    tested = {path.parent.name for path in (ROOT / "tests").glob("*/test_*.py")}
    assert folders == tested - {"promises", "training", "benchmarks"}
    assert [name for name in folders if f"`{name}/`" not in page] == []


def test_the_settings_offer_exactly_the_methods_of_the_table():
    assert Config().frontend.settings()["method"].kind.metavar.split("|") == list(methods.FRONT_ENDS)
    assert Config().estimator.settings()["method"].kind.metavar.split("|") == ["auto", *methods.ESTIMATORS]
