"""The steps that need all the notes of a recording: parts, velocities and the pedal."""

from collections.abc import Iterator

from transcribe.core.layers import load_weights
from transcribe.music.note import Note, in_order
from transcribe.music.parts import DRUMS, PART_PROGRAMS
from transcribe.music.piece import Pedal, Piece
from transcribe.music.velocity import steady_velocities
from transcribe.notes.hum import is_hum
from transcribe.notes.mono import one_at_a_time
from transcribe.notes.pedal import pedalled
from transcribe.notes.singer import with_singer
from transcribe.notes.tracker import Trace, to_notes
from transcribe.pipeline.band import Band
from transcribe.pipeline.heard import Heard
from transcribe.pipeline.intake import Intake
from transcribe.pipeline.methods import Stages


def _emptied(tracks: list[Trace]) -> Iterator[Trace]:
    return (tracks.pop() for _ in range(len(tracks)))


def _notes(tracks: list[Trace], stages: Stages, sound: Intake | Heard) -> list[Note]:
    settings, min_duration_s = stages.config.notes, stages.thresholds.min_duration_s
    # A band's players each have a touch of their own, and a line of their own.
    by_part: dict[str | None, list[Trace]] = {part: [] for part in stages.config.parts.wanted or (None,)}
    for track in _emptied(tracks):
        wanted = track.part in by_part and settings.lowest <= track.pitch <= settings.highest
        if wanted and not is_hum(track, sound.tuning_hz):
            by_part[track.part].append(track)
    players = [to_notes(_emptied(own), sound.duration_s, min_duration_s, list(stages.bank)) for own in by_part.values()]
    if stages.method.steadies_velocities:
        for own in players:
            steady_velocities(own)
    if settings.mono:
        players = [one_at_a_time(own, min_duration_s) for own in players]
    return players[0] if len(players) == 1 else in_order([note for own in players for note in own])


def _shared_out(heard: list[Trace], band: Band, stages: Stages, tuning_hz: float) -> list[Trace]:
    from transcribe.notes import naming, vocals

    if band.singing is None:
        return []
    thresholds, keep_bends = stages.thresholds, stages.config.midi.bends
    rules = vocals.VocalRules.of(load_weights(vocals.RULES_PATH)).under(thresholds)
    singing = vocals.with_second_opinion(band.singing, band.lines["vocals"], rules, tuning_hz)
    bass, naming_rules = band.lines["bass"], naming.NamingRules.of(load_weights(naming.RULES_PATH))
    played = naming.accompaniment(heard, bass, band.singing, tuning_hz, naming_rules, thresholds, keep_bends)
    sung = vocals.sung_notes(singing, rules, tuning_hz, keep_bends)
    return played if vocals.is_a_soloist(played, sung, band.lines["vocals"]) else played + sung


def assembled(tracks: list[Trace], stages: Stages, sound: Intake | Heard, band: Band | None = None) -> Piece:
    """It empties the list of tracks."""
    config, parts = stages.config, stages.config.parts.wanted
    programs = {part: instrument.program for part, instrument in stages.bank.items()}
    if band and parts:
        tracks[:] = _shared_out(tracks, band, stages, sound.tuning_hz)
    elif band and band.lead and not stages.bank:
        tracks[:] = with_singer(tracks, band.lead, stages.thresholds, config.midi.bends)
    notes = _notes(tracks, stages, sound)
    playing = (part for part in parts if any(note.instrument == part for note in notes))
    programs |= {part: config.midi.program or PART_PROGRAMS[part] for part in playing}
    pedal: list[Pedal] = []
    if band and config.parts.pedal:
        notes, pedal = pedalled(notes, band.pedal, sound.duration_s, "piano" if parts else None)
    return Piece(
        notes=notes,
        drums=[hit for hit in band.drums if hit.onset_s < sound.duration_s] if band and DRUMS in parts else [],
        pedal=pedal,
        duration_s=sound.duration_s,
        tuning_hz=sound.tuning_hz,
        programs=programs,
    )
