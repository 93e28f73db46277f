"""Debian's Firefox, which Playwright cannot drive, through Mozilla's own Marionette client."""

import os
import shutil
import subprocess
import time
from contextlib import contextmanager

from tests.web.page.user import PATIENCE_MS

_PREFERENCES = """
user_pref("marionette.port", 0);
user_pref("browser.download.folderList", 2);
user_pref("browser.download.dir", "{downloads}");
user_pref("browser.download.alwaysOpenPanel", false);
user_pref("network.dns.disabled", true);
user_pref("network.captive-portal-service.enabled", false);
user_pref("network.connectivity-service.enabled", false);
user_pref("datareporting.policy.dataSubmissionEnabled", false);
user_pref("fission.autostart", false);
user_pref("dom.ipc.processPrelaunch.enabled", false);
"""


def find_firefox():
    named = os.environ.get("TRANSCRIBE_FIREFOX")
    return next(filter(None, map(shutil.which, [named] if named else ["firefox-esr", "firefox"])), None)


def eventually(get):
    deadline = time.monotonic() + PATIENCE_MS / 1000
    while not (value := get()):
        assert time.monotonic() < deadline, "it never came true"
        time.sleep(0.1)
    return value


@contextmanager
def firefox(folder):
    """With a new profile in this folder, where its downloads go too."""
    from marionette_driver.marionette import Marionette

    (profile := folder / "profile").mkdir()
    (profile / "user.js").write_text(_PREFERENCES.format(downloads=folder.as_posix()))
    command = [find_firefox(), "--headless", "--marionette", "--no-remote", "--profile", profile]
    with open(folder / "log", "w") as log:
        process = subprocess.Popen(command, stdout=log, stderr=log, env=os.environ | {"HOME": str(folder)})
    try:
        port = profile / "MarionetteActivePort"
        driver = Marionette("127.0.0.1", port=int(eventually(lambda: port.exists() and port.read_text())))
        driver.start_session({"strictFileInteractability": False})  # the page hides its file input
        driver.timeout.implicit = driver.timeout.script = PATIENCE_MS / 1000
        yield driver
        driver.delete_session()
    finally:
        process.terminate()
        process.wait()
