"""How quickly the page of `transcribe view` scrolls and retunes, in Chromium: python -m benchmarks.page"""

import tempfile
from pathlib import Path
from typing import TYPE_CHECKING

import click
import numpy as np

from benchmarks.processes import write_song
from benchmarks.viewing import Viewer, chromium
from transcribe import Hit, Metre, Note, Piece, TempoMap
from transcribe.formats.files import encode
from transcribe.music.note import in_order
from transcribe.music.parts import PART_PROGRAMS

if TYPE_CHECKING:
    from playwright.sync_api import Browser, Page

_SONG = Path(__file__).parent.parent / "testdata" / "song.ogg"
_WINDOW_PX = (1440, 900)
_N_NOTES, _N_HITS = 50_000, 14_000
_N_FRAMES = 120
_VIEWS_S = {"14 s, as it opens": 14, "1 minute": 60, "5 minutes": 300, "half of it": 1800}
_SENSITIVITIES = (55, 60, 70, 45, 40, 30, 65, 35, 52)

_ZOOM = """async (shown_s) => {
  const { KEYS_PX, setView, view } = await import("/page/roll/viewport.js");
  setView({ start_s: 0, pxPerS: (view.width - KEYS_PX) / shown_s });
}"""

# A canvas draws late, so reading a pixel back makes the time include the drawing.
_SCROLL = """async (nFrames) => {
  const { view } = await import("/page/roll/viewport.js");
  const roll = document.getElementById("roll");
  const frame = window.requestAnimationFrame.bind(window);
  const nextFrame = () => new Promise(frame);
  let spent_ms = 0;
  const timed = (work) => {
    const started_ms = performance.now();
    work();
    roll.getContext("2d").getImageData(0, 0, 1, 1);
    spent_ms += performance.now() - started_ms;
  };
  window.requestAnimationFrame = (paint) => frame(() => timed(paint));
  const times_ms = [];
  for (let index = 0; index < nFrames; index++) {
    const before_s = view.start_s;
    spent_ms = 0;
    timed(() => roll.dispatchEvent(new WheelEvent("wheel", { deltaX: index % 60 < 30 ? 25 : -25, cancelable: true })));
    if (view.start_s === before_s) throw new Error("the roll did not scroll");
    await nextFrame();
    times_ms.push(spent_ms);
  }
  window.requestAnimationFrame = frame;
  return times_ms;
}"""

_RETUNE = """async (sensitivity) => {
  const { on, state } = await import("/page/model/state.js");
  const { settled } = await import("/page/model/sync.js");
  const slider = document.getElementById("sensitivity");
  await settled();
  const arrived = () => state.found.settings["notes.onset_threshold"] === (100 - sensitivity) / 100;
  const shown = new Promise((resolve) => on(["notes"], () => arrived() && requestAnimationFrame(resolve)));
  const started_ms = performance.now();
  slider.value = sensitivity;
  slider.dispatchEvent(new Event("input"));
  await shown;
  document.getElementById("roll").getContext("2d").getImageData(0, 0, 1, 1);
  return [performance.now() - started_ms, state.notes.all.length];
}"""

_PRESS = """async (key) => {
  const { settled } = await import("/page/model/sync.js");
  const roll = document.getElementById("roll");
  const press = (key) => roll.dispatchEvent(new KeyboardEvent("keydown", { key, bubbles: true, cancelable: true }));
  press("n");
  await new Promise((go) => setTimeout(go, 500));
  await settled();
  const started_ms = performance.now();
  press(key);
  await new Promise(requestAnimationFrame);
  roll.getContext("2d").getImageData(0, 0, 1, 1);
  const drawn_ms = performance.now() - started_ms;
  await settled();
  return [drawn_ms, performance.now() - started_ms];
}"""


def _crowded(duration_s: float) -> Piece:
    rng, parts = np.random.default_rng(0), list(PART_PROGRAMS)
    onsets_s = rng.uniform(0, duration_s - 1, _N_NOTES).tolist()
    notes = [
        Note(
            onset_s,
            onset_s + rng.uniform(0.08, 1),
            int(rng.integers(30, 96)),
            confidence=rng.uniform(0.5, 1),
            instrument=parts[index % len(parts)],
        )
        for index, onset_s in enumerate(onsets_s)
    ]
    hits = [Hit(index * duration_s / _N_HITS, (36, 42, 38, 42)[index % 4]) for index in range(_N_HITS)]
    return Piece(notes=in_order(notes), drums=hits, tempo=TempoMap.steady(120), metres=(Metre(),))


def _opened(browser: "Browser", viewer: Viewer) -> "Page":
    page = browser.new_page(viewport={"width": _WINDOW_PX[0], "height": _WINDOW_PX[1]})
    with page.expect_request_finished(lambda request: "/ghosts" in request.url, timeout=0):
        page.goto(viewer.address)
    page.wait_for_timeout(1000)
    return page


def frame_ms(page: "Page", shown_s: float) -> tuple[float, float, float]:
    """The median and a slow frame, and the mean CPU time of the page's thread, which a busy machine changes less."""
    tools = page.context.new_cdp_session(page)
    page.evaluate(_ZOOM, shown_s)
    page.wait_for_timeout(1000)
    tools.send("Performance.enable", {"timeDomain": "threadTicks"})
    median_ms, slow_ms = np.percentile(page.evaluate(_SCROLL, _N_FRAMES), [50, 95])
    spent_s = next(m["value"] for m in tools.send("Performance.getMetrics")["metrics"] if m["name"] == "TaskDuration")
    tools.detach()
    return median_ms, slow_ms, 1000 * spent_s / _N_FRAMES


def _scrolling(browser: "Browser", folder: Path, source: Path) -> None:
    sound, notes = write_song(folder / "hour.wav", [source], 3600), folder / "hour.json"
    notes.write_bytes(encode(_crowded(3600), "json"))
    click.echo(f"Scrolling an hour with {_N_NOTES:,} notes and {_N_HITS:,} drum hits; the aim is under 16 ms\n")
    click.echo("| In view | Median frame | 95th percentile | CPU a frame |\n| --- | --- | --- | --- |")
    with Viewer(folder, sound, "--notes", notes) as viewer:
        page = _opened(browser, viewer)
        for name, shown_s in _VIEWS_S.items():
            click.echo(f"| {name} | {' | '.join(f'{time_ms:.1f} ms' for time_ms in frame_ms(page, shown_s))} |")
        page.close()


def _retuning(browser: "Browser", folder: Path, source: Path) -> None:
    sound = write_song(folder / "song.wav", [source], 240)
    click.echo("\nFrom a move of the sensitivity slider, or an arrow key, to the drawn notes, on 4 minutes\n")
    click.echo(
        "| Settings | Notes | Slider, median | Slider, slowest | Key, drawn | Key, saved |\n" + "| --- " * 6 + "|"
    )
    for index, options in enumerate([(), ("--tracks", "--bars")]):
        with Viewer(folder / str(index), sound, *options) as viewer:
            page = _opened(browser, viewer)
            times_ms, sizes = np.transpose([page.evaluate(_RETUNE, value) for value in _SENSITIVITIES])
            name = f"`{' '.join(options)}`" if options else "default"
            keys_ms = np.median([page.evaluate(_PRESS, "ArrowUp") for _ in _SENSITIVITIES], axis=0)
            cells = " | ".join(f"{time_ms:.0f} ms" for time_ms in (np.median(times_ms), times_ms.max(), *keys_ms))
            click.echo(f"| {name} | {np.median(sizes):,.0f} | {cells} |")
            page.close()


@click.command()
@click.option("--only", type=click.Choice(["scroll", "sensitivity"]), help="One of the two tables.")
@click.option("--song", type=click.Path(exists=True, path_type=Path), default=_SONG, help="Repeated to each length.")
def main(only: str | None, song: Path) -> None:
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        if only != "sensitivity":
            _scrolling(browser, Path(folder), song)
        if only != "scroll":
            _retuning(browser, Path(folder), song)


if __name__ == "__main__":
    main()
