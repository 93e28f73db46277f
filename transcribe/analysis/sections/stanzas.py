"""What the stanzas of the user's words say of the form."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from transcribe.analysis.sections.naming import section_name
from transcribe.analysis.sections.networks import LONGEST_BARS
from transcribe.core.frames import Floats
from transcribe.music.chart import Word

_CERTAIN = 1000.0
_BLANK_LINE = 3.0  # log odds; some texts have one after every line, so it cannot be certain
_COST_A_BAR = 2.0  # between a stanza's first word and its section's start
_EARLY_BARS, _LATE_BARS = 1.1, 1.3  # by which its first word may lead or follow that start
_EARLY_S = 1.0  # a stanza that starts this near the end of one part of a long piece belongs to the next
_HELD_OVER_BARS = 0.3  # its last word may land on the next section's first beat


@dataclass(frozen=True)
class Stanza:
    onset_s: float
    last_word_s: float
    name: str  # "" if it has no heading


def stanzas_of(headings: Sequence[tuple[float, str]], words: Sequence[Word]) -> list[Stanza]:
    ordered, onsets_s = sorted(headings, key=lambda heading: heading[0]), np.sort([word.onset_s for word in words])
    ends_s = [*(onset_s for onset_s, _ in ordered[1:]), np.inf]
    return [
        Stanza(onset_s, float(onsets_s[onsets_s < end_s].max(initial=onset_s)), section_name(heading))
        for (onset_s, heading), end_s in zip(ordered, ends_s, strict=False)
    ]


def guided(scores: Floats, lines_s: Floats, stanzas: Sequence[Stanza]) -> tuple[Floats, dict[int, str]]:
    """The scores of the bar lines in the light of the stanzas, and the headings by the bar that they start.

    A heading starts a section, and nothing else does until its words are over.
    """
    bars, changed, names = np.arange(len(scores)), scores.copy(), dict[int, str]()
    for stanza in stanzas:
        if not lines_s[0] - _EARLY_S <= stanza.onset_s < lines_s[-1] - _EARLY_S * (stanza.last_word_s > lines_s[-1]):
            continue
        onset, last = np.interp((stanza.onset_s, stanza.last_word_s), lines_s, np.arange(len(lines_s)))
        near = (onset - _LATE_BARS < bars) & (bars < onset + _EARLY_BARS)
        bar = int(np.where(near, scores - _COST_A_BAR * np.abs(bars - onset), -np.inf).argmax())
        bar = 0 if bar == 1 else bar  # one bar before the first stanza is its pickup
        if stanza.name:
            # Where the text goes on for longer than any section, its later headings are missing.
            inside = (bar < bars) & (bars < (last - _HELD_OVER_BARS if last - bar <= LONGEST_BARS else bar + 4))
            changed[inside] = scores[inside] - _CERTAIN / 10
            changed[bar], names[bar] = _CERTAIN, stanza.name
        else:
            changed[bar] = scores[bar] + _BLANK_LINE
    return changed, names
