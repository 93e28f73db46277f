"""Works the page by its labels, keys and mouse."""

from base64 import b64encode
from pathlib import Path

from playwright.sync_api import expect

PATIENCE_MS = 90_000
expect.set_options(timeout=PATIENCE_MS)

_DROP = """([name, bytes]) => {
  const dataTransfer = new DataTransfer();
  dataTransfer.items.add(new File([Uint8Array.from(atob(bytes), (letter) => letter.charCodeAt(0))], name));
  document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
}"""


class User:
    def __init__(self, page):
        self.page, self.roll = page, page.get_by_label("Piano roll")
        page.set_default_timeout(PATIENCE_MS)

    def visit(self, client):
        self.page.goto(client.viewer.address)
        self.roll.wait_for()
        return self

    def reload(self):
        self.page.reload()
        self.roll.wait_for()

    def control(self, name):
        return self.page.get_by_label(name, exact=True).or_(self.page.get_by_role("button", name=name, exact=True))

    def click(self, name):
        self.control(name).click()

    def press(self, *keys):
        self.roll.focus()
        for key in keys:
            self.page.keyboard.press(key)

    def drop(self, name, data):
        self.page.evaluate(_DROP, [name, b64encode(data).decode()])

    def run(self, module, function):
        """Calls a function on the exports of one of the page's modules."""
        return self.page.evaluate(f"import('/page/{module}.js').then({function})")

    def state(self, expression):
        return self.run("model/state", f"({{state}}) => {expression}")

    def until(self, expression):
        for _ in range(PATIENCE_MS // 50):
            if self.state(f"Boolean({expression})"):
                return
            self.page.wait_for_timeout(50)
        raise AssertionError(f"never true: {expression}")

    def settle(self):
        self.run("model/tuning", "({settled}) => settled()")

    def notes(self):
        self.settle()
        return self.state("state.notes.all")

    def pitches(self):
        return [note["pitch"] for note in self.notes()]

    def place(self, time_s, pitch):
        x, y = self.run("roll/viewport", f"({{xOf, yOf}}) => [xOf({time_s}), yOf({pitch})]")
        box = self.roll.bounding_box()
        return box["x"] + x, box["y"] + y

    def on_ruler(self, time_s):
        return self.place(time_s, 0)[0], self.roll.bounding_box()["y"] + 14

    def loop_s(self):
        return self.state("state.loop && [state.loop.start_s, state.loop.end_s]")

    def texts(self, layer):
        self.settle()
        return self.state(f"state.found.{layer}.map((item) => item.text)")

    def drag(self, start, end):
        self.page.mouse.move(*start)
        self.page.mouse.down()
        self.page.mouse.move(*end, steps=2)
        self.page.mouse.up()

    def download(self, kind):
        with self.page.expect_download() as download:
            self.click(f"Download {kind}")
        self.downloaded_name = download.value.suggested_filename
        return Path(download.value.path()).read_bytes()
