"""Steps that correct chords, sections and words."""

from dataclasses import replace

from transcribe.arranging.transpose import transposed
from transcribe.config.kinds import AUTO
from transcribe.core.disk import printable
from transcribe.music.chart import ChordSymbol, FormSection, Word
from transcribe.music.edits.chart import Span, WordEdit, outside
from transcribe.music.harmony import label_of_name
from transcribe.web.actions.occasion import Occasion
from transcribe.web.layers import Made, of_kind
from transcribe.web.saved import Change
from transcribe.web.stored import Edit
from transcribe.web.wire import Row, listed, seconds, table, text

_MOST_LETTERS = 200
_NOTE_REACH_S = 0.3  # a word that is put this near a sung note belongs to it
_LONE_WORD_S = 0.3


def _typed(row: Row) -> str:
    return printable(" ".join(text("text", row.get("text")).split()))[:_MOST_LETTERS]


def _spans(step: Row) -> list[tuple[float, float, str]]:
    rows = [table("a span", row) for row in listed("spans", step.get("spans"))]
    spans = [(seconds(row, "onset_s"), seconds(row, "offset_s"), _typed(row)) for row in rows]
    if not all(offset_s > onset_s and typed for onset_s, offset_s, typed in spans):
        raise ValueError("A chord or a section needs a name, and some time.")
    return spans


def _laid(name: str, spans: list[Span], earlier: dict[str, Span]) -> Change:
    """Earlier edits give way, so that no two overlap, and their order does not matter."""
    own = dict(earlier)
    for number, span in enumerate(spans):
        for old_name, old in list(own.items()):
            if (sides := outside(old, span.onset_s, span.offset_s)) != [old]:
                del own[old_name]
                own |= dict(zip((old_name, f"{name}-{number}+"), sides, strict=False))
        own[f"{name}-{number}"] = span
    edits: dict[str, Edit | None] = {key: own.get(key) for key in earlier | own if earlier.get(key) != own.get(key)}
    return Change(edits=edits)


def chords(occasion: Occasion, step: Row) -> Change:
    """A chord is typed in the key that is shown."""
    made = occasion.made
    try:
        typed = tuple(ChordSymbol(onset_s, offset_s, label_of_name(name)) for onset_s, offset_s, name in _spans(step))
    except ValueError as error:
        raise ValueError(str(error).replace("a chord", "A chord", 1)) from None
    heard = transposed(replace(made.whole, notes=[], chords=typed), -made.semitones).chords
    return _laid(step["id"], list(heard), of_kind(made.edits, ChordSymbol))


def sections(occasion: Occasion, step: Row) -> Change:
    return _laid(step["id"], [FormSection(*span) for span in _spans(step)], of_kind(occasion.made.edits, FormSection))


def _sung(made: Made, old: Word | None, onset_s: float | None, texts: list[str]) -> tuple[Word, ...]:
    """Words from a time on, each on a sung note of its own while there are any before the next word."""
    from transcribe.analysis.words import divided, sung_notes

    notes = sung_notes(made.edited)
    if onset_s is None and old:
        start_s = old.onset_s
    else:
        at_s = onset_s or 0.0
        near_s = min((note.onset_s for note in notes), key=lambda time_s: abs(time_s - at_s), default=at_s)
        start_s = near_s if abs(near_s - at_s) < _NOTE_REACH_S else at_s
    next_s = min((w.onset_s for w in made.edited.words if w.onset_s > start_s + 0.05 and w != old), default=1e9)
    heard = made.clues.words.language if made.clues.words else "en"
    language = heard if made.config.chart.language == AUTO else made.config.chart.language
    free, words = [note for note in notes if start_s - 0.05 <= note.onset_s < next_s - 0.01], list[Word]()
    while texts:
        whole = divided(Word(start_s, next_s, texts[0]), free, language)
        last_s = whole.syllables[-1].onset_s if whole.syllables else start_s
        later = [note for note in free if note.onset_s > last_s + 0.05]
        if len(texts) > 1 and not later:  # no note is left for the others, so they share this one's
            texts = [" ".join(texts)]
            continue
        end_s = max((note.offset_s for note in free if note.onset_s <= last_s + 0.05), default=0.0)
        end_s = max(end_s, old.offset_s) if old and onset_s is None and len(texts) == 1 else end_s
        end_s = min(end_s if end_s > last_s else last_s + _LONE_WORD_S, later[0].onset_s if texts[1:] else next_s)
        words.append(replace(whole, offset_s=end_s, starts_line=bool(old and old.starts_line and not words)))
        texts, free, start_s = texts[1:], later, later[0].onset_s if later else start_s
    return tuple(words)


def word(occasion: Occasion, step: Row) -> Change:
    """Retypes, moves, removes or, if there `was` none, adds a word. Several may be typed in the place of one."""
    made, old = occasion.made, None
    onset_s: float | None = seconds(step, "onset_s")
    if step.get("was"):
        was_s, was = seconds(table("was", step["was"]), "onset_s"), step["was"].get("text")
        alike = [word for word in made.edited.words if word.text == was and abs(word.onset_s - was_s) < 1]
        if not alike:
            raise ValueError("That word is no longer there.")
        old = min(alike, key=lambda word: abs(word.onset_s - was_s))
        onset_s = None if onset_s == was_s else onset_s
    words = _sung(made, old, onset_s, _typed(step).split())
    for name, edit in of_kind(made.edits, WordEdit).items():
        if old in edit.words:
            edit = replace(edit, words=(*(word for word in edit.words if word != old), *words))
            return Change(edits={name: edit if edit.replaces or edit.words else None})
    return Change(edits={step["id"]: WordEdit(old, words)} if old or words else {})
