import contextlib
import re

import pretty_midi
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.conftest import ROOT
from transcribe import Config, SettingError
from transcribe.config.sections import all_settings
from transcribe.music.programs import parse_program

CLEAN = '[frontend]\nq = 34.5\n\n[notes]\nlowest = "C3"\nmono = true\n'
MEANT = Config(frontend={"q": 34.5}, notes={"lowest": 48, "mono": True})


@pytest.fixture(scope="module")
def load(tmp_path_factory):
    path = tmp_path_factory.mktemp("settings") / "mine.toml"

    def read(content):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return Config.load(path)

    return read


def test_q_and_gamma_follow_each_other():
    assert Config(frontend={"gamma": 2 ** (1 / 12)}).frontend.resolved_q == pytest.approx(33.63, abs=0.01)
    assert Config(frontend={"q": 40}).frontend.resolved_gamma == 1.05
    both = Config(frontend={"q": 40, "gamma": 1.01}).frontend
    assert (both.resolved_q, both.resolved_gamma) == (40, 1.01)


@pytest.mark.parametrize("config", [Config(), MEANT])
def test_printed_settings_load_again(load, config):
    assert load(config.to_toml()) == config


def test_a_version_1_file_opens_whole():
    config = Config.load(ROOT / "testdata" / "settings-v1.toml")
    assert (config.frontend.q, config.notes.lowest, config.rhythm.quantize, config.midi.program) == (68, 40, "1/8t", 24)


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("frontend", "FrontEnd").replace("q =", "Q =").replace("C3", "c3"),
        CLEAN.replace("34.5", '"34,5"'),
        ("# réglages\n" + CLEAN).encode("cp1252"),
    ],
)
def test_files_as_really_saved(load, content):
    assert load(content) == MEANT


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("34.5", "34,5"), "line 2.*decimal point"),
        (CLEAN.replace("34.5", "34.5;"), "line 2.*semicolons"),
        (CLEAN.replace("true", "True"), "line 6.*lower case"),
        (CLEAN.replace('"C3"', "C3"), "line 5.*quotes"),
        ("My settings\n" + CLEAN, "line 1.*title"),
        (CLEAN.replace("lowest", "lowist"), r"did you mean notes\.lowest"),
        ("q = 34", r"frontend\.q"),
        ("[note]\nmono = true", r"did you mean notes\.mono"),
        (CLEAN.replace("34.5", "1e9"), r"frontend\.q must be a number from 8 to 500"),
        (CLEAN.replace("34.5", "nan"), r"frontend\.q must be"),
        ("[frontend]\ngamma = 1.0000001", r"frontend\.gamma must be a number from 1\.004"),
        ("[notes]\nlowest = 70\nhighest = 60", r"notes\.lowest"),
        ("version = 2", "version 2.*upgrade"),
        pytest.param("#" * 2**21, "limit of 1 MB", id="huge"),
        pytest.param("a = " + "[" * 5000, "line 1", id="deep"),
    ],
)
def test_a_bad_file_names_the_cause(load, content, message):
    with pytest.raises(SettingError, match=message):
        load(content)


@given(st.integers(0, len(CLEAN)), st.binary(max_size=6) | st.text('[]=".,#\n q1', max_size=6).map(str.encode))
def test_damaged_files_raise_only_setting_errors(load, at, junk):
    with contextlib.suppress(SettingError):
        assert isinstance(load(CLEAN.encode()[:at] + junk + CLEAN.encode()[at + 1 :]), Config)


@given(st.sampled_from(list(all_settings())), st.text() | st.floats() | st.integers() | st.none() | st.lists(st.none()))
def test_any_value_is_taken_or_refused_by_name(setting, value):
    try:
        config = Config().updated({setting.key: value})
    except SettingError as error:
        assert setting.key in str(error)
    else:
        assert config.updated({}) == config


def test_general_midi_names():
    assert [parse_program(name) for name in ("piano", "Steel_Guitar", "alto saxophone", "40", 127)] == [
        0,
        25,
        65,
        40,
        127,
    ]
    for program in (0, 6, 19, 24, 33, 42, 52, 56, 60, 71, 73, 81, 89, 104, 114, 127):
        assert parse_program(pretty_midi.program_to_instrument_name(program)) == program


def test_the_docs_list_every_setting_with_its_flag_and_default():
    page = (ROOT / "docs" / "settings.md").read_text("utf-8")
    rows = re.findall(r"^\| `(\w+\.\w+)` \| `?([-\w]*)`? \| (\S+) \|", page, re.MULTILINE)
    shown = {s.key: (s.flag or "", "none" if s.default in ("", ()) else str(s.default).lower()) for s in all_settings()}
    assert {key: (flag, default) for key, flag, default in rows} == shown
