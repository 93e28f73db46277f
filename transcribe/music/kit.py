"""The families of a drum kit, by General MIDI's keys."""

# From the bottom of a drum lane to its top.
FAMILIES = {
    "kick": (35, 36),
    "snare": (37, 38, 39, 40),
    "toms": (41, 43, 45, 47, 48, 50),
    "hi-hat": (42, 44, 46),
    "cymbals": (49, 51, 52, 53, 55, 57, 59),
}
FAMILY_OF_KEY = {key: family for family, keys in FAMILIES.items() for key in keys}
