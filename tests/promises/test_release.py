"""Programs and files made for a release keep working. Each release wrote everything in the folder of its number."""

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

RELEASES = [Path(__file__).with_name(version) for version in ("0.1.0", "0.2.0")]
FIRST = RELEASES[0]
FACTS = {release: json.loads((release / "facts.json").read_text()) for release in RELEASES}
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)


def each(kind):
    cases = [(release, name, old) for release in RELEASES for name, old in FACTS[release].get(kind, {}).items()]
    return pytest.mark.parametrize(("release", "name", "old"), cases, ids=[f"{r.name}-{name}" for r, name, _ in cases])


def plain(value):
    return json.loads(json.dumps(value))


@each("flags")
def test_each_flag_is_there_exactly_once(release, name, old):
    flags = [flag for option in commands.get_command(None, name).params for flag in option.opts + option.secondary_opts]
    assert [flag for flag in old if flags.count(flag) != 1] == []


@each("parameters")
def test_each_command_is_called_as_it_was(release, name, old):
    parameters = commands.get_command(None, name).params
    by_flag = {flag: parameter for parameter in parameters for flag in parameter.opts}
    assert [[p.nargs, p.required] for p in parameters if isinstance(p, click.Argument)] == old["arguments"]
    assert {p.opts[-1] for p in parameters if isinstance(p, click.Option) and p.required} <= set(old["required"])
    assert all(by_flag[flag].is_flag for flag in old["switches"])
    for flag, choices in old["choices"].items():
        assert set(choices) <= set(by_flag[flag].type.choices)


@each("values")
def test_each_setting_takes_its_words_and_the_ends_of_its_range(release, name, old):
    section, field = name.split(".")
    for value in old:
        taken = getattr(getattr(transcribe.Config().updated({name: value}), section), field)
        assert taken == type(taken)(value)


@each("arguments")
def test_each_name_takes_its_arguments(release, name, old):
    assert name in transcribe.__all__
    target = getattr(transcribe, name)
    if not old:
        assert issubclass(target, Exception)
        return
    now = inspect.signature(target).parameters
    positional = [argument for argument, kind, _ in old if kind == "POSITIONAL_OR_KEYWORD"]
    assert [p.name for p in now.values() if p.kind is p.POSITIONAL_OR_KEYWORD][: len(positional)] == positional
    assert {argument for argument, *_ in old} <= now.keys()
    required = {argument for argument, _, optional in old if not optional}
    assert {p.name for p in now.values() if p.default is p.empty} <= required
    defaults = FACTS[release]["defaults"].get(name, {})
    assert {argument: now[argument].default for argument in defaults} == defaults


@each("members")
def test_each_class_keeps_its_members(release, name, old):
    assert set(old) <= set(dir(getattr(transcribe, name)))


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


@each("settings")
def test_settings_open_whole(release, name, old):
    section = getattr(transcribe.Config.load(release / "settings.toml"), name)
    assert plain({field: getattr(section, field) for field in old}) == old


@each("notes")
def test_notes_open_whole(release, name, old):
    assert plain([astuple(note)[:8] for note in transcribe.read_notes(release / f"notes.{name}")]) == old


@each("pieces")
def test_drums_pedal_and_bars_open_whole(release, name, old):
    piece = transcribe.Transcription.load(release / f"notes.{name}")
    n_fields = {"drums": 6, "pedal": 3, "metres": 3, "keys": 3}
    now = {field: [astuple(item)[:n] for item in getattr(piece, field)] for field, n in n_fields.items()}
    assert plain(now | {"tempo": piece.tempo and astuple(piece.tempo), "programs": piece.programs}) == old


@each_release
@pytest.mark.parametrize("suffix", ["json", "csv"])
def test_convert_loses_nothing_of_a_stored_file(release, suffix):
    old = (release / f"notes.{suffix}").read_text()
    new = transcribe.Transcription.load(release / f"notes.{suffix}").to_bytes(suffix).decode()
    if suffix == "csv":  # the release left its source empty, and every column keeps its place
        rows = [row.replace("notes.csv", "") for row in new.splitlines()]
        assert [row.rpartition(",")[0] if release == FIRST else row for row in rows] == old.splitlines()
        return
    old, new = json.loads(old), json.loads(new)
    assert all(was.items() <= now.items() for was, now in zip(old.pop("notes"), new["notes"], strict=True))
    assert old.items() <= (new | {"source": ""}).items()


def test_midi_of_a_users_own_notes_is_written_as_it_was():
    notes, config = transcribe.read_notes(FIRST / "notes.json"), transcribe.Config.load(FIRST / "settings.toml")
    assert transcribe.Transcription(notes=notes, config=config).to_bytes() == (FIRST / "notes.mid").read_bytes()


def test_results_are_plain_dataclasses_that_follow_their_fields():
    result = transcribe.Transcription(notes=SCALE, source=Path("a.wav"))
    assert pickle.loads(pickle.dumps(result)) == result
    assert json.loads(replace(result, source=Path("b.wav")).to_bytes("json"))["source"] == "b.wav"
    assert list(asdict(transcribe.evaluate(SCALE, SCALE))) == ["onset", "offset", "frame", "melody_matrix"]


def test_a_bank_opens_whole(tmp_path):
    write_bank(tmp_path / "bank.json", read_bank(FIRST / "bank.json"))
    assert json.loads((tmp_path / "bank.json").read_text()) == json.loads((FIRST / "bank.json").read_text())
