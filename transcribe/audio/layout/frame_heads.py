"""The size and duration that a frame's first bytes state, in the formats that are nothing but frames."""

from collections.abc import Callable
from functools import partial

HEAD_BYTES = 10

Frame = tuple[int, float]  # bytes and seconds

_MPEG1_KBPS = {
    1: (32, 64, 96, 128, 160, 192, 224, 256, 288, 320, 352, 384, 416, 448),
    2: (32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384),
    3: (32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320),
}
_MPEG2_LAYER1_KBPS = (32, 48, 56, 64, 80, 96, 112, 128, 144, 160, 176, 192, 224, 256)
_MPEG2_KBPS = (8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160)
_AAC_RATES_HZ = (96000, 88200, 64000, 48000, 44100, 32000, 24000, 22050, 16000, 12000, 11025, 8000, 7350)
_AC3_KBPS = (*_MPEG1_KBPS[3], 384, 448, 512, 576, 640)
_AC3_RATES_HZ = (48000, 44100, 32000)
_DTS_RATES_HZ = {1: 8000, 2: 16000, 3: 32000, 6: 11025, 7: 22050, 8: 44100, 11: 12000, 12: 24000, 13: 48000}


def _mpeg(head: bytes) -> Frame | None:
    """ISO 11172-3 and 13818-3."""
    version, layer, speed, rate = head[1] >> 3 & 3, 4 - (head[1] >> 1 & 3), head[2] >> 4, head[2] >> 2 & 3
    if head[0] != 0xFF or head[1] < 0xE0 or version == 1 or layer == 4 or speed in (0, 15) or rate == 3:
        return None
    rate_hz = (44100, 48000, 32000)[rate] // (4, 0, 2, 1)[version]
    kbps = (_MPEG1_KBPS[layer] if version == 3 else _MPEG2_LAYER1_KBPS if layer == 1 else _MPEG2_KBPS)[speed - 1]
    n_samples, slot_bytes = (384, 4) if layer == 1 else (576 if layer == 3 and version != 3 else 1152, 1)
    n_slots = n_samples * kbps * 125 // (rate_hz * slot_bytes) + (head[2] >> 1 & 1)
    return n_slots * slot_bytes, n_samples / rate_hz


def _adts(head: bytes) -> Frame | None:
    """ISO 13818-7."""
    rate, n_bytes = head[2] >> 2 & 15, int.from_bytes(head[3:6]) >> 5 & 0x1FFF
    if head[0] != 0xFF or head[1] & 0xF6 != 0xF0 or rate >= len(_AAC_RATES_HZ) or n_bytes < 7:
        return None
    return n_bytes, 1024 / _AAC_RATES_HZ[rate]


def _ac3(head: bytes) -> Frame | None:
    """ATSC A/52, with the enhanced form of its annex E."""
    rate, code, version = head[4] >> 6, head[4] & 63, head[5] >> 3
    if not head.startswith(b"\x0b\x77") or rate == 3 or version > 16:
        return None
    rate_hz = _AC3_RATES_HZ[rate]
    if version > 10:
        adds_channels = head[2] >> 6 == 1 or head[2] >> 3 & 7
        n_samples = 0 if adds_channels else 256 * (1, 2, 3, 6)[code >> 4]
        return 2 * (int.from_bytes(head[2:4]) % 2048 + 1), n_samples / rate_hz
    if code >= 2 * len(_AC3_KBPS):
        return None
    return 2 * (_AC3_KBPS[code // 2] * 96_000 // rate_hz + (code % 2 if rate_hz == 44100 else 0)), 1536 / rate_hz


def _dts(head: bytes) -> Frame | None:
    """ETSI TS 102 114: a core frame, or the extension that follows one and adds no time."""
    bits = int.from_bytes(head[4:10])
    if head.startswith(b"\x64\x58\x20\x25"):
        return (bits >> 5 & 0xFFFFF if bits >> 37 & 1 else bits >> 13 & 0xFFFF) + 1, 0.0
    if not head.startswith(b"\x7f\xfe\x80\x01") or (rate := bits >> 10 & 15) not in _DTS_RATES_HZ:
        return None
    return (bits >> 20 & 0x3FFF) + 1, 32 * ((bits >> 34 & 127) + 1) / _DTS_RATES_HZ[rate]


def _amr(sizes_bytes: dict[int, int], head: bytes) -> Frame | None:
    """RFC 4867, section 5.3. A frame that is marked as damaged counts as a hole."""
    return (sizes_bytes[head[0] >> 3], 0.02) if head[0] & 7 == 4 and head[0] >> 3 in sizes_bytes else None


# By FFmpeg's name for the format.
READERS: dict[str, Callable[[bytes], Frame | None]] = {
    "mp3": _mpeg,
    "aac": _adts,
    "ac3": _ac3,
    "eac3": _ac3,
    "dts": _dts,
    "amrnb": partial(_amr, dict(enumerate((13, 14, 16, 18, 20, 21, 27, 32, 6))) | {15: 1}),
    "amrwb": partial(_amr, dict(enumerate((18, 24, 33, 37, 41, 47, 51, 59, 61, 6))) | {15: 1}),
}
