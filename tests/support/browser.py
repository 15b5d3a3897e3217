"""A plan's page in headless Chromium."""

import base64
import os
import shutil
from contextlib import contextmanager

import pytest

FLAGS = (
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-dev-shm-usage",
    "--window-size=1360,860",
)


@contextmanager
def chromium():
    """Skips the test where the browser or its driver is not on PATH."""
    browser = shutil.which("chromium") or shutil.which("chromium-browser")
    driver = shutil.which("chromedriver")
    if not (browser and driver):
        pytest.skip("the page was not tested in a browser: install chromium and chromedriver")
    webdriver = pytest.importorskip("selenium.webdriver")
    options = webdriver.ChromeOptions()
    options.binary_location = browser
    options.set_capability("goog:loggingPrefs", {"browser": "SEVERE"})
    as_root = hasattr(os, "geteuid") and os.geteuid() == 0
    for flag in (*FLAGS, *["--no-sandbox"] * as_root):
        options.add_argument(flag)
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as session:
        yield session


class Page:
    def __init__(self, session, path):
        self.session = session
        session.get(path.as_uri())
        self.settle()

    def settle(self):
        """Waits until the chart has been drawn."""
        self.session.execute_async_script(
            "requestAnimationFrame(() => requestAnimationFrame(arguments[0]))"
        )

    def value(self, expression, *arguments):
        return self.session.execute_script(f"return {expression}", *arguments)

    def find(self, selector):
        return self.session.find_element("css selector", selector)

    def text(self, selector):
        return self.find(selector).text

    def rows(self, selector):
        cells = "(row) => [...row.cells].map((cell) => cell.textContent)"
        return self.value(f"[...document.querySelectorAll(arguments[0])].map({cells})", selector)

    def click(self, selector):
        self.find(selector).click()
        self.settle()

    def actions(self):
        from selenium.webdriver import ActionChains

        return ActionChains(self.session, duration=0)

    def press(self, *keys):
        """Each is a character, or a name such as ARROW_LEFT."""
        from selenium.webdriver import Keys

        self.actions().send_keys(*(getattr(Keys, key, key) for key in keys)).perform()
        self.settle()

    def point(self, row, time):
        """Where a time is in a row, from the canvas's corner."""
        x, y, _, height = self.value("chart.frame().box(...arguments)", row, time, time)
        return round(x), round(y + height / 2)

    def click_chart(self, row, time):
        left, top = self.value("(({x, y}) => [x, y])(byId('canvas').getBoundingClientRect())")
        x, y = self.point(row, time)
        actions = self.actions()
        actions.w3c_actions.pointer_action.move_to_location(int(left + x), int(top + y)).click()
        actions.perform()
        self.settle()

    def colour(self, row, time):
        x, y = self.point(row, time)
        pixel = "byId('canvas').getContext('2d').getImageData(...arguments, 1, 1).data"
        return tuple(self.value(f"[...{pixel}]", x, y + 10)[:3])

    def errors(self):
        return [entry["message"] for entry in self.session.get_log("browser")]

    def resize(self, width, height, media=""):
        """A window cannot be as narrow as a phone, so the size is emulated."""
        size = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        self.session.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", size)
        self.session.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": media})
        self.settle()

    def in_view(self, selector):
        """Whether the element is wholly on the screen, with nothing over its middle."""
        return self.value(
            "((box, self) => box.left >= 0 && box.right <= innerWidth && box.top >= 0"
            " && box.bottom <= innerHeight && self.contains(document.elementFromPoint("
            "box.left + box.width / 2, box.top + box.height / 2)))"
            "(arguments[0].getBoundingClientRect(), arguments[0])",
            self.find(selector),
        )

    def printed(self):
        """As a PDF on A4 paper."""
        a4 = {"paperWidth": 8.27, "paperHeight": 11.69}
        return base64.b64decode(self.session.execute_cdp_cmd("Page.printToPDF", a4)["data"])
