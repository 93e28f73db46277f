"""Every setting, with its default, range and help."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any, Self

from transcribe.config import kinds
from transcribe.config.arranging import ArrangingSettings, SheetSettings
from transcribe.config.chart import ChartSettings
from transcribe.config.kinds import AUTO, choice, either, integer, number
from transcribe.config.papers import GihaSettings, SpecmurtSettings
from transcribe.config.parts import PartSettings
from transcribe.config.passage import PassageSettings
from transcribe.config.rhythm import RhythmSettings
from transcribe.config.setting import Section, Setting, setting
from transcribe.core.errors import SettingError
from transcribe.music.pitch import HIGHEST_PITCH, LOWEST_PITCH

if TYPE_CHECKING:
    from transcribe.core.disk import PathLike

DEFAULT_GAMMA = 2 ** (1 / 36)
LEAST_ONSET_THRESHOLD, LEAST_FRAME_THRESHOLD = 0.01, 0.001


@dataclass(frozen=True, kw_only=True)
class FrontEndSettings(Section):
    name = "frontend"
    method: str = setting("iha", choice("iha", "cqt", "mft"), "The transform.", "--frontend")
    q: float | str = setting(
        AUTO, either(number(8, 500), AUTO), "Sets each filter's bandwidth, 2f/Q. auto is 2/(γ-1).", "--q"
    )
    gamma: float | str = setting(
        AUTO,
        either(number(1.004, 1.25), AUTO),
        "Ratio γ of neighbouring centre frequencies. auto is 1 + 2/Q, or three bins a semitone if Q is auto too.",
        "--gamma",
    )
    tuning_hz: float | str = setting(AUTO, either(number(400, 480, "HZ"), AUTO), "Frequency of A4.", "--tuning")
    window: str = setting("blackman", choice("blackman", "hann", "gaussian"), "Window on the sinc (iha).")
    min_bandwidth_hz: float = setting(
        2.2, number(0, 50), "Added to every bandwidth, which keeps low notes sharp in time (iha, mft)."
    )
    transient_q: float = setting(70.0, number(8, 500), "Q of the second resolution, read by `learned` (iha).")
    transient_min_bandwidth_hz: float = setting(12.0, number(0, 50), "Added to its bandwidths (iha).")

    @property
    def resolved_gamma(self) -> float:
        if self.gamma != AUTO:
            return float(self.gamma)
        return DEFAULT_GAMMA if self.q == AUTO else 1 + 2 / float(self.q)

    @property
    def resolved_q(self) -> float:
        return 2 / (self.resolved_gamma - 1) if self.q == AUTO else float(self.q)


@dataclass(frozen=True, kw_only=True)
class EstimatorSettings(Section):
    name = "estimator"
    method: str = setting(
        AUTO,
        choice(AUTO, "learned", "giha", "specmurt", "partials", "qpse"),
        "auto is learned with the front end that it was trained on, and otherwise giha.",
        "--estimator",
    )
    timbres: str = setting("", kinds.PATH, "A bank from learn-timbre. Gives each note its instrument.", "--timbres")


@dataclass(frozen=True, kw_only=True)
class NoteSettings(Section):
    name = "notes"
    onset_threshold: float | str = setting(
        AUTO,
        either(number(LEAST_ONSET_THRESHOLD, 1), AUTO),
        "Evidence needed to start a note. Lower finds more.",
        "--onset-threshold",
    )
    frame_threshold: float | str = setting(
        AUTO,
        either(number(LEAST_FRAME_THRESHOLD, 1), AUTO),
        "Salience needed to hold a note. Lower holds longer.",
        "--frame-threshold",
    )
    min_duration_s: float | str = setting(
        AUTO, either(number(0, 10, "SECONDS"), AUTO), "Shorter notes are dropped.", "--min-duration"
    )
    lowest: int = setting(LOWEST_PITCH, kinds.PITCH, "Lower notes are dropped.", "--lowest")
    highest: int = setting(HIGHEST_PITCH, kinds.PITCH, "Higher notes are dropped.", "--highest")
    mono: bool = setting(False, kinds.SWITCH, "One note at a time, for a voice or a solo line.", "--mono")
    weighting: str = setting("none", choice("none", "a", "b", "c"), "Loudness weighting by each note's frequency.")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.lowest > self.highest:
            raise SettingError(f"notes.lowest must be at most notes.highest ({self.highest}), not {self.lowest}")


@dataclass(frozen=True, kw_only=True)
class MidiSettings(Section):
    name = "midi"
    program: int = setting(0, kinds.PROGRAM, "General MIDI instrument, such as violin or 40.", "--program")
    bends: bool = setting(False, kinds.SWITCH, "Write vibrato and slides as pitch bends.", "--bends")
    bend_range_semitones: int = setting(2, integer(1, 48), "The bend range that the file declares.")


@dataclass(frozen=True, init=False)
class Config:
    """All settings, checked and immutable: Config(notes={"mono": True}, frontend={"q": 34})."""

    passage: PassageSettings
    frontend: FrontEndSettings
    estimator: EstimatorSettings
    giha: GihaSettings
    specmurt: SpecmurtSettings
    notes: NoteSettings
    parts: PartSettings
    rhythm: RhythmSettings
    chart: ChartSettings
    arranging: ArrangingSettings
    sheet: SheetSettings
    midi: MidiSettings

    def __init__(self, /, **sections: Mapping[str, Any] | Section) -> None:
        changes: dict[str, Any] = {}
        for name, values in sections.items():
            if not isinstance(values, Mapping | Section):
                raise SettingError(f"{name} must be a section of settings{_nearest(name)}")
            pairs = vars(values) if isinstance(values, Section) else values
            changes |= {f"{name}.{key}": value for key, value in pairs.items()}
        known = {known.key for known in all_settings()}
        for key in changes.keys() - known:
            raise SettingError(f"unknown setting {key:.60}{_nearest(key)}")
        for section in _section_types():
            given = {name: changes[s.key] for name, s in section.settings().items() if s.key in changes}
            object.__setattr__(self, section.name, section(**given))

    @classmethod
    def load(cls, path: "PathLike") -> Self:
        """Read a TOML file. Settings that it leaves out keep their defaults."""
        from transcribe.config.file import read_sections

        sections = read_sections(path)
        if isinstance(rhythm := sections.get("rhythm"), dict):
            sections["rhythm"] = RhythmSettings.chosen_in_file(rhythm)
        try:
            return cls(**sections)
        except SettingError as error:
            raise SettingError(f"{path}: {error}") from None

    def updated(self, changes: Mapping[str, Any]) -> Self:
        """A copy with some settings changed, by keys such as "notes.mono"."""
        sections = {name: dict(vars(section)) for name, section in vars(self).items()}
        for key, value in changes.items():
            section, _, name = key.partition(".")
            if not name:
                raise SettingError(f"unknown setting {key:.60}{_nearest(key)}")
            sections.setdefault(section, {})[name] = value
        return type(self)(**sections)

    def to_toml(self) -> str:
        from transcribe.config.file import to_toml

        return to_toml((vars(self) | {"rhythm": self.rhythm.for_file()}).values())


def _section_types() -> list[Any]:
    return [section.type for section in fields(Config)]


def all_settings() -> Iterator[Setting]:
    for section in _section_types():
        yield from section.settings().values()


def _nearest(key: str) -> str:
    keys = [known.key for known in all_settings()]
    same_name = [known for known in keys if known.partition(".")[2].startswith(key.rpartition(".")[2])]
    return kinds.suggestion(key, same_name or keys)
