"""Every setting, with its default, range and help."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any, ClassVar, Self

from transcribe.config import kinds
from transcribe.config.kinds import AUTO, Kind, choice, either, integer, number
from transcribe.errors import SettingError

if TYPE_CHECKING:
    from transcribe.disk import PathLike

DEFAULT_GAMMA = 2 ** (1 / 36)


@dataclass(frozen=True)
class Setting:
    key: str
    default: Any
    kind: Kind
    help: str
    flag: str | None


def _setting(default: Any, kind: Kind, help: str, flag: str | None = None) -> Any:
    return field(default=default, metadata={"kind": kind, "help": help, "flag": flag})


@dataclass(frozen=True, kw_only=True)
class _Section:
    name: ClassVar[str]

    @classmethod
    def settings(cls) -> dict[str, Setting]:
        return {f.name: Setting(f"{cls.name}.{f.name}", f.default, **f.metadata) for f in fields(cls)}

    def __post_init__(self) -> None:
        for name, setting in self.settings().items():
            object.__setattr__(self, name, kinds.checked(setting.key, setting.kind, getattr(self, name)))


@dataclass(frozen=True, kw_only=True)
class FrontEndSettings(_Section):
    name = "frontend"
    method: str = _setting("iha", choice("iha", "cqt", "mft"), "The transform.", "--frontend")
    q: float | str = _setting(
        AUTO, either(number(8, 500), AUTO), "Sets each filter's bandwidth, 2f/Q. auto is 2/(γ-1).", "--q"
    )
    gamma: float | str = _setting(
        AUTO,
        either(number(1.004, 1.25), AUTO),
        "Ratio γ of neighbouring centre frequencies. auto is 1 + 2/Q, or three bins a semitone if Q is auto too.",
        "--gamma",
    )
    tuning_hz: float | str = _setting(AUTO, either(number(400, 480, "HZ"), AUTO), "Frequency of A4.", "--tuning")
    window: str = _setting("blackman", choice("blackman", "hann", "gaussian"), "Window on the sinc (iha).")
    min_bandwidth_hz: float = _setting(
        2.2, number(0, 50), "Added to every bandwidth, which keeps low notes sharp in time (iha, mft)."
    )
    transient_q: float = _setting(70.0, number(8, 500), "Q of the second resolution, read by `learned` (iha).")
    transient_min_bandwidth_hz: float = _setting(12.0, number(0, 50), "Added to its bandwidths (iha).")

    @property
    def resolved_gamma(self) -> float:
        if self.gamma != AUTO:
            return float(self.gamma)
        return DEFAULT_GAMMA if self.q == AUTO else 1 + 2 / float(self.q)

    @property
    def resolved_q(self) -> float:
        return 2 / (self.resolved_gamma - 1) if self.q == AUTO else float(self.q)


@dataclass(frozen=True, kw_only=True)
class EstimatorSettings(_Section):
    name = "estimator"
    method: str = _setting(
        AUTO,
        choice(AUTO, "learned", "giha", "specmurt", "partials", "qpse"),
        "auto is learned with the front end that it was trained on, and otherwise giha.",
        "--estimator",
    )
    timbres: str = _setting("", kinds.PATH, "A bank from learn-timbre. Gives each note its instrument.", "--timbres")


@dataclass(frozen=True, kw_only=True)
class GihaSettings(_Section):
    name = "giha"
    rule: str = _setting(
        "tolerant", choice("tolerant", "exact"), "exact is the thesis's rule, which loses a note to one weak overtone."
    )
    partials: int = _setting(10, integer(1, 16), "Length of the timbre kernel.")
    rolloff: float = _setting(0.8, number(0, 4), "Partial n of the kernel has the amplitude n^-rolloff.")
    inharmonicity_cents: float = _setting(
        25.0, number(0, 100), "How far sharp the tolerant rule looks for the tenth partial."
    )


@dataclass(frozen=True, kw_only=True)
class SpecmurtSettings(_Section):
    name = "specmurt"
    partials: int = _setting(9, integer(2, 16), "Length of the common harmonic structure.")
    rolloff: float = _setting(0.7, number(0, 4), "The structure starts as n^-rolloff.")
    iterations: int = _setting(5, integer(0, 20), "Re-estimations of the structure in each frame.")
    alpha: float = _setting(15.0, number(1, 60), "Steepness of the sigmoid that suppresses minor peaks.")
    beta: float = _setting(0.35, number(0, 1), "Its midpoint, as a share of the frame's highest peak.")
    exponent: float = _setting(0.5, number(0.25, 2), "Amplitudes are raised to this. The paper's power is 2.")


@dataclass(frozen=True, kw_only=True)
class NoteSettings(_Section):
    name = "notes"
    onset_threshold: float | str = _setting(
        AUTO, either(number(0.01, 1), AUTO), "Evidence needed to start a note. Lower finds more.", "--onset-threshold"
    )
    frame_threshold: float | str = _setting(
        AUTO, either(number(0.001, 1), AUTO), "Salience needed to hold a note. Lower holds longer.", "--frame-threshold"
    )
    min_duration_s: float | str = _setting(
        AUTO, either(number(0, 10, "SECONDS"), AUTO), "Shorter notes are dropped.", "--min-duration"
    )
    lowest: int = _setting(21, kinds.PITCH, "Lower notes are dropped.", "--lowest")
    highest: int = _setting(108, kinds.PITCH, "Higher notes are dropped.", "--highest")
    mono: bool = _setting(False, kinds.SWITCH, "One note at a time, for a voice or a solo line.", "--mono")
    weighting: str = _setting("none", choice("none", "a", "b", "c"), "Loudness weighting by each note's frequency.")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.lowest > self.highest:
            raise SettingError(f"notes.lowest must be at most notes.highest ({self.highest}), not {self.lowest}")


@dataclass(frozen=True, kw_only=True)
class RhythmSettings(_Section):
    name = "rhythm"
    tempo_bpm: float | str = _setting(
        "none",
        either(number(20, 400, "BPM"), AUTO, "none"),
        "Quarter notes a minute; no note moves. auto tracks the beat and writes a tempo map.",
        "--tempo",
    )
    quantize: str = _setting(
        "none", either(kinds.NOTE_VALUE, "none"), "Snap to this grid. Without a tempo, tracks the beat.", "--quantize"
    )
    time_signature: str = _setting("4/4", kinds.METRE, "Written to the MIDI file.", "--time-signature")


@dataclass(frozen=True, kw_only=True)
class MidiSettings(_Section):
    name = "midi"
    program: int = _setting(0, kinds.PROGRAM, "General MIDI instrument, such as violin or 40.", "--program")
    bends: bool = _setting(False, kinds.SWITCH, "Write vibrato and slides as pitch bends.", "--bends")
    bend_range_semitones: int = _setting(2, integer(1, 48), "The bend range that the file declares.")


@dataclass(frozen=True, init=False)
class Config:
    """All settings, checked and immutable: Config(notes={"mono": True}, frontend={"q": 34})."""

    frontend: FrontEndSettings
    estimator: EstimatorSettings
    giha: GihaSettings
    specmurt: SpecmurtSettings
    notes: NoteSettings
    rhythm: RhythmSettings
    midi: MidiSettings

    def __init__(self, /, **sections: Mapping[str, Any] | _Section) -> None:
        changes: dict[str, Any] = {}
        for name, values in sections.items():
            if not isinstance(values, Mapping | _Section):
                raise SettingError(f"{name} must be a section of settings{_nearest(name)}")
            pairs = vars(values) if isinstance(values, _Section) else values
            changes |= {f"{name}.{key}": value for key, value in pairs.items()}
        known = {setting.key for setting in all_settings()}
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

        return to_toml(self)


def _section_types() -> list[Any]:
    return [section.type for section in fields(Config)]


def all_settings() -> Iterator[Setting]:
    for section in _section_types():
        yield from section.settings().values()


def _nearest(key: str) -> str:
    keys = [setting.key for setting in all_settings()]
    same_name = [known for known in keys if known.partition(".")[2].startswith(key.rpartition(".")[2])]
    return kinds.suggestion(key, same_name or keys)
