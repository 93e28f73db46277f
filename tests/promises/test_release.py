"""Programs and files made for release 0.1.0 keep working. That release wrote everything in release/."""

import inspect
import json
from dataclasses import astuple
from pathlib import Path

import pytest

import transcribe
from tests.sounds import RATE_HZ, SCALE, play
from transcribe.cli import commands
from transcribe.formats.timbre_bank import read_bank, write_bank

RELEASE = Path(__file__).with_name("release")
FACTS = json.loads((RELEASE / "facts.json").read_text())


@pytest.mark.parametrize("name", FACTS["flags"])
def test_each_flag_is_there_exactly_once(name):
    flags = [flag for option in commands.get_command(None, name).params for flag in option.opts + option.secondary_opts]
    assert [flag for flag in FACTS["flags"][name] if flags.count(flag) != 1] == []


@pytest.mark.parametrize("name", FACTS["arguments"])
def test_each_name_takes_its_arguments(name):
    assert name in transcribe.__all__
    target, old = getattr(transcribe, name), FACTS["arguments"][name]
    if not old:
        assert issubclass(target, Exception)
        return
    now = inspect.signature(target).parameters
    positional = [argument for argument, kind, _ in old if kind == "POSITIONAL_OR_KEYWORD"]
    assert [p.name for p in now.values() if p.kind is p.POSITIONAL_OR_KEYWORD][: len(positional)] == positional
    assert {argument for argument, *_ in old} <= now.keys()
    required = {argument for argument, _, optional in old if not optional}
    assert {p.name for p in now.values() if p.default is p.empty} <= required


def test_results_keep_their_attributes():
    tone, scores = play(SCALE[:1]), transcribe.evaluate(SCALE, SCALE)
    for result, names in (
        (transcribe.Transcription(notes=SCALE), "notes duration_s tuning_hz tempo_bpm config source save to_bytes"),
        (SCALE[0], "onset_s offset_s pitch velocity duration_s confidence detune_cents bend_cents instrument"),
        (transcribe.Config(), "load updated to_toml"),
        (scores, "onset offset frame melody_matrix"),
        (scores.onset, "precision recall f"),
        (transcribe.iha(tone, RATE_HZ), "coefficients inverse frequencies_hz"),
        (transcribe.iha_nd(tone[:1024].reshape(32, 32), (0.2, 0.2)), "coefficients inverse amplitude"),
        (transcribe.cqt(tone, RATE_HZ), "coefficients inverse frequencies_hz times_s redundancy"),
        (transcribe.mft(tone, RATE_HZ, level=6), "coefficients inverse frequencies_hz times_s"),
    ):
        assert [name for name in names.split() if not hasattr(result, name)] == []


def test_settings_open_whole():
    config = transcribe.Config.load(RELEASE / "settings.toml")
    for section, values in FACTS["settings"].items():
        assert {name: getattr(getattr(config, section), name) for name in values} == values


@pytest.mark.parametrize("suffix", FACTS["notes"])
def test_notes_open_whole(suffix):
    notes = transcribe.read_notes(RELEASE / f"notes.{suffix}")
    assert json.loads(json.dumps([astuple(note)[:8] for note in notes])) == FACTS["notes"][suffix]


def test_a_bank_opens_whole(tmp_path):
    write_bank(tmp_path / "bank.json", read_bank(RELEASE / "bank.json"))
    assert json.loads((tmp_path / "bank.json").read_text()) == json.loads((RELEASE / "bank.json").read_text())
