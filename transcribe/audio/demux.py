"""Opens a container with FFmpeg, through PyAV, such that it can reach nothing but the bytes that it is given."""

from typing import Any

import av
from av.audio.stream import AudioStream
from av.container import InputContainer

from transcribe.audio.excerpt import Excerpt

# These name other files or addresses. With no protocol allowed, one that is missing here could not open them either.
_PLAYLISTS = {"concat", "dash", "hls", "image2", "imf", "lavfi", "rtp", "rtsp", "sap", "sdp", "vobsub"}
# These have no header, and FFmpeg sees them in text and other regular bytes.
_LOOKALIKES = {"amrnb", "amrwb", "gsm"}
_GUARDS = {
    "format_whitelist": ",".join(sorted(av.formats_available - _PLAYLISTS - _LOOKALIKES)),
    "protocol_whitelist": "none",
}
# Before release 19, PyAV fails on a tag that is not UTF-8 unless it is given this. From 19, it refuses to be given it.
_LENIENT: dict[str, Any] = {"metadata_errors": "replace"} if int(av.__version__.partition(".")[0]) < 19 else {}
# A frame of these that fails its checksum would otherwise be played, as a burst of noise.
_CHECKSUMMED = ("flac", "ac3", "eac3", "wavpack", "tta")


def open_container(source: Excerpt, format: str | None = None) -> InputContainer | None:
    options = _GUARDS | ({"format_whitelist": format} if format else {})
    if source.at(8, 4) == b"AVI ":  # makes it go by the index, which alone keeps time across a hole
        options["fflags"] = "+sortdts"
    try:
        return av.open(source.cut(0), "r", format, container_options=options, **_LENIENT)
    except (av.FFmpegError, OSError, EOFError):
        return None


def codec_name(stream: AudioStream) -> str:
    """Whichever decoder was chosen. PyAV 14 has no canonical_name."""
    name = stream.codec_context.name.removesuffix("float").removeprefix("libopencore_").removeprefix("lib")
    return "dts" if name == "dca" else name


def sound_track(container: InputContainer) -> AudioStream | None:
    """The first that can be decoded."""
    for stream in container.streams.audio:
        if (codec := stream.codec_context) and codec.sample_rate and codec.channels:
            if codec.name in _CHECKSUMMED:
                codec.options = {"err_detect": "crccheck+explode"}
            return stream
    return None
