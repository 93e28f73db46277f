"""Telephone and headset formats that only their suffix can tell, with FFmpeg's names for them."""

HEADERLESS = {name: name for name in ("gsm", "g722", "g729", "sln", "sbc", "aptx", "dfpwm")}
HEADERLESS |= {"722": "g722", "ul": "mulaw", "al": "alaw", "msbc": "sbc"}
