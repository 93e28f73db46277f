"""The habits of some styles. A pattern has a character for each sixteenth of one or two bars: x always, o at times."""

from dataclasses import dataclass

EIGHTHS, QUARTERS, SIXTEENTHS = "x.x.x.x.x.x.x.x.", "x...x...x...x...", "xxxxxxxxxxxxxxxx"
BACKBEAT, OFFBEATS, HALVES, WHOLE = "....x.......x...", "..x...x...x...x.", "x.......x.......", "x..............."
FREE = ""  # a pattern drawn at random, and then repeated
_ROCK_KICKS = ("x.......x.o.....", "x.....x.x.......", "x.o...o.x.o...o.", "x.....x...x.....", "x..o..o.o.x..o..")
_STRUMS = ("x...x.x...x.x.x.", "x...x.x.x...x.x.", "x..x..x.x.o.x.o.", "x.ox.ox.oxx.x.oo", "x.....x.....x...")


@dataclass(frozen=True)
class Style:
    share: float
    bpm: tuple[float, float]
    kicks: tuple[str, ...] = _ROCK_KICKS
    snares: tuple[str, ...] = (BACKBEAT,)
    cymbals: tuple[str, ...] = (EIGHTHS, EIGHTHS, QUARTERS, SIXTEENTHS)
    basses: tuple[str, ...] = (EIGHTHS, FREE, FREE, "x.....x.x.....o.", QUARTERS, WHOLE)
    chords: tuple[str, ...] = (EIGHTHS, FREE, FREE, WHOLE, QUARTERS, *_STRUMS)
    grooves: tuple[str, ...] = ()  # styles of the Groove takes that suit it
    swing: float = 0.08  # the chance of swung eighths
    sixteenths: float = 0.3  # how much the free patterns and the tune use them
    minor: float = 0.45
    harmony: tuple[str, ...] = ("loop", "loop", "loop", "roam", "vamp")
    drums: float = 0.9
    bar_beats: tuple[int, ...] = (4,)
    compound: bool = False


STYLES = {
    "rock": Style(3, (80, 175), grooves=("rock", "pop", "punk")),
    "ballad": Style(1.5, (58, 95), grooves=("rock", "soul", "pop"), sixteenths=0.7, minor=0.3, drums=0.6),
    "metal": Style(
        1.3,
        (95, 205),
        kicks=(*_ROCK_KICKS, SIXTEENTHS, EIGHTHS, "x.xxx.xxx.xxx.xx"),
        snares=(BACKBEAT, BACKBEAT, BACKBEAT, BACKBEAT, QUARTERS, "........x......."),
        cymbals=(QUARTERS, EIGHTHS),
        chords=(EIGHTHS, SIXTEENTHS, FREE, FREE, WHOLE, "x.xxx.xxx.xxx.xx"),
        minor=0.9,
        harmony=("riff", "riff", "loop"),
        drums=1,
    ),
    "dance": Style(
        1.6,
        (100, 140),
        kicks=(QUARTERS,),
        cymbals=(OFFBEATS, EIGHTHS, SIXTEENTHS, "x.xxx.xxx.xxx.xx"),
        basses=(EIGHTHS, OFFBEATS, FREE, FREE),
        chords=(FREE, FREE, WHOLE, OFFBEATS, SIXTEENTHS),
        swing=0,
        sixteenths=0.6,
        minor=0.6,
        drums=1,
    ),
    "funk": Style(
        2.4,
        (72, 120),
        kicks=(FREE, "x..o..ox.ox..o..", "x......x..x.....", "x.o....o.xo....o", "x..x..x...o....."),
        snares=(BACKBEAT, BACKBEAT, "....x..o.o..x..o"),
        basses=(FREE,),
        chords=(FREE, FREE, WHOLE, BACKBEAT),
        grooves=("funk", "hiphop", "soul", "neworleans"),
        swing=0,
        sixteenths=0.9,
        minor=0.75,
        harmony=("vamp", "vamp", "loop", "riff"),
        drums=1,
    ),
    "reggae": Style(
        0.7,
        (66, 102),
        kicks=(BACKBEAT, QUARTERS, HALVES, "x.....o.x.o....."),
        basses=(FREE,),
        chords=(OFFBEATS, "..xo..xo..xo..xo"),
        grooves=("reggae",),
        swing=0,
        sixteenths=0.9,
    ),
    "one drop": Style(
        0.4, (120, 170), (".......ox.......",), ("........x.......",), chords=(BACKBEAT, "....x.o.....x.o."), swing=0.6
    ),
    "country": Style(
        1.5,
        (78, 205),
        kicks=(HALVES, "x.....o.x......."),
        snares=(BACKBEAT, "o.o.x.o.o.o.x.o."),
        basses=(HALVES, HALVES, "x.....x.x.......", QUARTERS),
        chords=(BACKBEAT, "x...x.x.x...x.x.", EIGHTHS, _STRUMS[0]),
        swing=0.35,
        sixteenths=0.1,
        minor=0.05,
        harmony=("roam",),
        drums=0.65,
    ),
    "two-step": Style(
        0.4, (85, 135), (QUARTERS,), (OFFBEATS,), basses=(QUARTERS,), chords=(OFFBEATS,), minor=0.1, drums=0.5
    ),
    "blues": Style(
        1.3,
        (62, 175),
        kicks=(HALVES, QUARTERS, "x.....o.x.....o."),
        cymbals=(EIGHTHS, QUARTERS),
        basses=(QUARTERS, EIGHTHS),
        chords=(EIGHTHS, OFFBEATS, FREE, QUARTERS),
        grooves=("blues",),
        swing=0.8,
        sixteenths=0,
        minor=0.6,
        harmony=("blues",),
        drums=0.7,
    ),
    "jazz": Style(
        1.6,
        (75, 235),
        kicks=("o.....o.......o.",),
        snares=("..o...o...o.o.o.",),
        cymbals=("x...x.x.x...x.x.", "x...x.o.x...x.o."),
        basses=(QUARTERS, QUARTERS, HALVES),
        chords=(QUARTERS, "x.....x.........", "o.o...o.o.o...o.", FREE),
        grooves=("jazz",),
        swing=0.95,
        sixteenths=0,
        minor=0.3,
        harmony=("fifths", "fifths", "roam", "blues"),
        drums=0.7,
    ),
    "latin": Style(
        0.9,
        (85, 165),
        kicks=("x.....x.x.....x.", QUARTERS),
        snares=("x.....x.....x.......x.....x.....", "...x..x....x..x."),
        basses=("x.....x.x.....x.", HALVES, "x.....x.....x..."),
        chords=("x...x.....x...x...x...x.....x...", "x...x.x...x...x.", FREE),
        grooves=("latin", "afrocuban", "afrobeat", "highlife"),
        swing=0,
        sixteenths=0.1,
        harmony=("fifths", "loop", "roam"),
        drums=0.6,
    ),
    "waltz": Style(
        1.0,
        (80, 195),
        kicks=(WHOLE,),
        snares=("....x...x.......", "........x......."),
        basses=(WHOLE, "x.......o......."),
        chords=("....x...x.......", EIGHTHS, "x...x.x.x.o....."),
        swing=0.25,
        sixteenths=0,
        minor=0.3,
        harmony=("roam", "loop"),
        drums=0.45,
        bar_beats=(3,),
    ),
    # In compound time, the first three characters of each four are the beat's eighths.
    "slow rock": Style(
        0.8,
        (45, 105),
        kicks=("x.....o.x.o...o.",),
        cymbals=(SIXTEENTHS,),
        basses=("x.o.x.o.x.o.x.o.", "x.....x.x.....o."),
        chords=(SIXTEENTHS, QUARTERS, "x.x.xxx.x.x.xxx."),
        swing=0,
        sixteenths=0.8,
        harmony=("roam", "loop", "blues"),
        drums=0.7,
        bar_beats=(2, 4, 4),
        compound=True,
    ),
}

# Ways to strum that no training clip has, for validation.
HELD_OUT_STYLES = {
    "rumba": Style(
        1, (90, 125), basses=("x..x..x.x..x..x.",), chords=("x..x..xo.ox.x.xo", "..x.x..x..x.x..x"), swing=0
    ),
    "calypso": Style(1, (95, 140), basses=("x.....x.....x...",), chords=("x...x.x...x...x.x...x.x...x.x.x.",), swing=0),
    "clave": Style(1, (85, 130), basses=(HALVES,), chords=("x..x..x...x.x...", "x.ox.ox.o.x.x.o."), sixteenths=0.8),
    "gallop": Style(1, (70, 115), basses=(QUARTERS,), chords=("x.xxx.x.x.xxx.xx", "x...x.xx.xx.x.xx"), swing=0),
    "mazurka": Style(1, (100, 160), basses=(WHOLE,), chords=("x..xx...x.o.....",), swing=0, bar_beats=(3,)),
}
