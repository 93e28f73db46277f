from dataclasses import replace

import pytest

from transcribe import Hit, Note, Piece
from transcribe.music.chart import ChordSymbol, FormSection, Word
from transcribe.music.edits.chart import WordEdit, overlaid, with_chord_edits, with_word_edits
from transcribe.music.edits.notes import NoteEdit, Unedited, with_note_edits
from transcribe.music.edits.places import Place, named

GUITAR, SINGER = Note(16.62, 16.9, 52, instrument="guitar"), Note(16.6, 17.0, 52, instrument="vocals")


def found(*notes, from_file=False):
    piece = named(Piece(notes=list(notes)))
    return Unedited(piece, piece, from_file=from_file)


def edit_of(among, note, **changes):
    """As the page makes it. With no changes, it removes the note."""
    places = found(*among).places
    [identity] = [name for name, own in places.events.items() if own == note]
    made = replace(note, **changes) if changes else None
    return NoteEdit(Place.of(note), made, frozenset(changes), places.beside(Place.of(note), identity))


def after(edit, *notes, **how):
    return with_note_edits(found(*notes, **how), {"edit": edit})[0].notes


@pytest.mark.parametrize("part", ["vocals", "piano"])
def test_an_edit_never_passes_to_the_note_that_doubled_its_own(part):
    other = replace(SINGER, instrument=part)
    removed = edit_of([GUITAR, other], GUITAR)
    assert after(removed, GUITAR, other) == after(removed, other) == [other]
    assert after(removed, unsplit := replace(other, instrument=None)) == [unsplit]


def test_an_edit_never_passes_to_the_next_stroke_of_its_pitch():
    later = replace(GUITAR, onset_s=16.72)
    assert after(edit_of([GUITAR, later], GUITAR), later) == [later]


@pytest.mark.parametrize("now", [{"onset_s": 16.64}, {"onset_s": 16.5}, {"instrument": "piano"}, {"instrument": None}])
def test_an_edit_finds_its_note_moved_or_named_anew_and_sets_only_what_was_chosen(now):
    moved = replace(GUITAR, offset_s=17.5, **now)
    assert after(edit_of([GUITAR], GUITAR, pitch=53), moved) == [replace(moved, pitch=53)]
    assert after(edit_of([GUITAR], GUITAR), moved) == []


def test_an_edit_that_knows_no_neighbours_still_spares_the_singer_and_keeps_its_note():
    assert after(NoteEdit(Place.of(GUITAR), None), SINGER) == [SINGER]
    raised = replace(GUITAR, pitch=53)
    assert after(NoteEdit(Place.of(GUITAR), raised), SINGER) == [SINGER, raised]


def test_in_a_file_an_edit_takes_another_part_only_if_its_own_was_renamed():
    elsewhere, renamed = replace(GUITAR, onset_s=1, offset_s=2), replace(GUITAR, instrument="Gitarre")
    removed = NoteEdit(Place.of(GUITAR), None)
    assert after(removed, elsewhere, renamed, from_file=True) == [elsewhere, renamed]
    assert after(removed, renamed, from_file=True) == []


def test_an_added_note_is_not_doubled_when_it_is_found_too():
    added = replace(GUITAR, onset_s=16.6, velocity=33)
    piece, covered = with_note_edits(found(GUITAR), {"edit": NoteEdit(None, added)})
    assert (piece.notes, covered) == ([added], [GUITAR])


def test_what_tidying_copies_or_drops_can_be_edited_too():
    heard = named(Piece(notes=[GUITAR], drums=[Hit(1, 42)]))
    tidy = replace(heard, notes=[], drums=[*heard.drums, replace(heard.drums[0], onset_s=2)])
    edits = {"hit": NoteEdit(Place.of(Hit(2, 42)), None), "note": edit_of([GUITAR], GUITAR, velocity=9)}
    piece = with_note_edits(Unedited(heard, tidy), edits)[0]
    assert (piece.notes, piece.drums) == ([replace(GUITAR, velocity=9)], [Hit(1, 42)])


def test_a_chord_holds_its_time_and_leaves_no_sliver_when_the_beats_move():
    chords = [ChordSymbol(0, 1.95, "C:maj"), ChordSymbol(1.95, 4.05, "G:maj"), ChordSymbol(4.05, 6, "F:maj")]
    assert with_chord_edits(chords, [ChordSymbol(2, 4, "E:min")])[1] == ChordSymbol(1.95, 4.05, "E:min")
    assert with_chord_edits(chords, [ChordSymbol(2, 4, "F:maj")]) == (chords[0], ChordSymbol(1.95, 6, "F:maj"))


def test_a_section_splits_the_one_that_it_lies_in():
    spans = overlaid([FormSection(0, 24, "A")], [FormSection(8, 16, "A")])
    assert spans == tuple(FormSection(start_s, start_s + 8, "A") for start_s in (0, 8, 16))


def test_a_word_edit_finds_its_word_moved_and_spares_its_repeat():
    words = [Word(1.2, 1.5, "la"), Word(1.7, 2, "la")]
    own = Word(1, 1.2, "lo")
    assert with_word_edits(words, [WordEdit(Word(1, 1.3, "la"), (own,))]) == (own, words[1])
