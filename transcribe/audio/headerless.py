"""Telephone formats that only their suffix can tell, with FFmpeg's names for them."""

HEADERLESS = {"gsm": "gsm", "g722": "g722", "722": "g722", "g729": "g729", "sln": "sln", "ul": "mulaw", "al": "alaw"}
