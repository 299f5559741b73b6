"""A running `deployplan app`, and a person's hands on its page."""

import base64
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

PROGRAM = [sys.executable, "-m", "deployplan", "app", "--no-browser"]


class Server:
    def __init__(self, state, *arguments):
        env = os.environ | {"XDG_STATE_HOME": str(state), "LOCALAPPDATA": str(state)}
        command = [*PROGRAM, *map(str, arguments or ("--port", 0))]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        self.process = subprocess.Popen(command, env=env, text=True, **pipes)
        self.address = self.process.stdout.readline().strip()
        self.port, self.token = self.address.split(":")[2].split("/")[:2]

    def stop(self):
        """By Ctrl-C. Returns the exit code and what it printed."""
        self.process.send_signal(signal.SIGINT)
        try:
            printed = self.process.communicate(timeout=20)[1]
        finally:
            self.process.kill()
        return self.process.returncode, printed


class Person:
    """With APP_SCREENSHOTS set to a folder, `look` saves the page there."""

    def __init__(self, page):
        self.page, self.errors = page, []
        page.on("console", lambda m: m.type == "error" and self.errors.append(m.text))
        page.on("pageerror", lambda error: self.errors.append(str(error)))

    def visit(self, address):
        self.page.goto(address)
        self.page.wait_for_selector("body[data-ready]")

    def look(self, name):
        if folder := os.environ.get("APP_SCREENSHOTS"):
            self.page.wait_for_timeout(400)
            self.page.screenshot(path=Path(folder, f"{name}.png"))

    def press(self, label):
        self.page.get_by_role("button", name=label, exact=True).click()

    def pixel(self, x, y):
        box = self.page.locator("#map").bounding_box()
        east, north, scale = json.loads(self.page.locator("#map").get_attribute("data-view"))
        middle = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
        return middle[0] + (x - east) * scale, middle[1] - (y - north) * scale

    def click(self, *points):
        for point in points:
            self.page.mouse.click(*self.pixel(*point))

    def drag(self, start, end, steps=6):
        self.page.mouse.move(*self.pixel(*start))
        self.page.mouse.down()
        self.page.mouse.move(*self.pixel(*end), steps=steps)
        self.page.mouse.up()

    def drop(self, *paths):
        files = [[path.name, base64.b64encode(path.read_bytes()).decode()] for path in paths]
        self.page.evaluate(
            """files => {
                const dataTransfer = new DataTransfer();
                for (const [name, data] of files) {
                    const bytes = Uint8Array.from(atob(data), (c) => c.charCodeAt(0));
                    dataTransfer.items.add(new File([bytes], name));
                }
                document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
            }""",
            files,
        )

    def download(self, folder, act):
        with self.page.expect_download() as coming:
            act()
        path = folder / coming.value.suggested_filename
        coming.value.save_as(path)
        return path

    def saved(self, folder):
        """The site file's path and its content."""
        path = self.download(folder, lambda: self.press("Save site file"))
        return path, json.loads(path.read_text())
