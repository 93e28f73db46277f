"""Takes docs/page.png again, which needs the lyrics extra: python -m benchmarks.page_picture"""

import tempfile
from pathlib import Path

from benchmarks.viewing import Viewer, chromium

_ROOT = Path(__file__).parent.parent


def main() -> None:
    song, words = _ROOT / "testdata" / "tune.ogg", _ROOT / "testdata" / "tune-words.txt"
    options = ("--chords", "--sections", "--lyrics", str(words), "--lyrics-model", "openai/whisper-tiny")
    with (
        tempfile.TemporaryDirectory() as folder,
        Viewer(Path(folder), song, *options) as viewer,
        chromium() as browser,
    ):
        page = browser.new_page(viewport={"width": 1280, "height": 720}, device_scale_factor=1.5, color_scheme="dark")
        page.set_default_timeout(300_000)
        with page.expect_response(lambda response: response.url.endswith("/words")):
            page.goto(viewer.address)
        page.get_by_role("dialog").wait_for(state="hidden")
        page.keyboard.press("PageDown")  # to where the verse meets the chorus
        page.get_by_label("Piano roll").click(position={"x": 500, "y": 12})
        page.mouse.move(0, 0)
        page.wait_for_timeout(3000)
        page.locator("#messages").wait_for(state="hidden")
        page.screenshot(path=_ROOT / "docs" / "page.png")


if __name__ == "__main__":
    main()
