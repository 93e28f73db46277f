"""Programs and files made for release 0.1.0 keep working. That release wrote everything in release/."""

import inspect
import json
import pickle
from dataclasses import asdict, astuple, replace
from pathlib import Path

import click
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


@pytest.mark.parametrize("name", FACTS["parameters"])
def test_each_command_is_called_as_it_was(name):
    old, parameters = FACTS["parameters"][name], commands.get_command(None, name).params
    by_flag = {flag: parameter for parameter in parameters for flag in parameter.opts}
    assert [[p.nargs, p.required] for p in parameters if isinstance(p, click.Argument)] == old["arguments"]
    assert {p.opts[-1] for p in parameters if isinstance(p, click.Option) and p.required} <= set(old["required"])
    assert all(by_flag[flag].is_flag for flag in old["switches"])
    for flag, choices in old["choices"].items():
        assert set(choices) <= set(by_flag[flag].type.choices)


@pytest.mark.parametrize("key", FACTS["values"])
def test_each_setting_takes_its_words_and_the_ends_of_its_range(key):
    section, name = key.split(".")
    for value in FACTS["values"][key]:
        taken = getattr(getattr(transcribe.Config().updated({key: value}), section), name)
        assert taken == type(taken)(value)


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
    defaults = FACTS["defaults"].get(name, {})
    assert {argument: now[argument].default for argument in defaults} == defaults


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


@pytest.mark.parametrize("suffix", ["json", "csv"])
def test_convert_loses_nothing_of_a_stored_file(suffix):
    old = (RELEASE / f"notes.{suffix}").read_text()
    new = transcribe.Transcription.load(RELEASE / f"notes.{suffix}").to_bytes(suffix).decode()
    if suffix == "csv":  # the release left its source empty, and every column keeps its place
        assert [row.rpartition(",")[0].replace("notes.csv", "") for row in new.splitlines()] == old.splitlines()
        return
    old, new = json.loads(old), json.loads(new)
    assert all(was.items() <= now.items() for was, now in zip(old.pop("notes"), new["notes"], strict=True))
    assert old.items() <= (new | {"source": ""}).items()


def test_midi_of_a_users_own_notes_is_written_as_it_was():
    notes, config = transcribe.read_notes(RELEASE / "notes.json"), transcribe.Config.load(RELEASE / "settings.toml")
    assert transcribe.Transcription(notes=notes, config=config).to_bytes() == (RELEASE / "notes.mid").read_bytes()


def test_results_are_plain_dataclasses_that_follow_their_fields():
    result = transcribe.Transcription(notes=SCALE, source=Path("a.wav"))
    assert pickle.loads(pickle.dumps(result)) == result
    assert json.loads(replace(result, source=Path("b.wav")).to_bytes("json"))["source"] == "b.wav"
    assert list(asdict(transcribe.evaluate(SCALE, SCALE))) == ["onset", "offset", "frame", "melody_matrix"]


def test_a_bank_opens_whole(tmp_path):
    write_bank(tmp_path / "bank.json", read_bank(RELEASE / "bank.json"))
    assert json.loads((tmp_path / "bank.json").read_text()) == json.loads((RELEASE / "bank.json").read_text())
