"""A page in Chromium, as a reader meets it. The fixture `browser` in conftest.py gives one."""

import csv
import json
import os
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlparse
from urllib.request import url2pathname

from selenium import webdriver
from selenium.webdriver.common.by import By
from selenium.webdriver.support.wait import WebDriverWait

WIDE, NARROW = 1280, 360
NASTY = "</script><b>x</b>"


class Browser:
    def __init__(self, driver, downloads):
        self.driver, self._downloads = driver, downloads
        self.run = driver.execute_script

    def visit(self, page, width=WIDE, height=900):
        """Returns once every list is unpacked and every chart is drawn."""
        metrics = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        self.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)
        for log in ("performance", "browser"):
            self.driver.get_log(log)
        self._address, self._width = page.as_uri(), width
        self.driver.get(self._address)
        self._wait_until_drawn()

    def reload(self):
        self.driver.refresh()
        self._wait_until_drawn()

    def visit_link(self, text):
        address = self.driver.find_element(By.LINK_TEXT, text).get_attribute("href")
        self.visit(Path(url2pathname(urlparse(address).path)), self._width)

    def _wait_until_drawn(self):
        self.run("return window.ready")
        self.run("return Promise.all([...document.querySelectorAll('.chart')].map(each => each.drawn)).then(() => 0)")

    def faults(self):
        """Since the visit began: errors, requests for other files, sideways scrolling and markup made from NASTY."""
        events = [json.loads(entry["message"])["message"] for entry in self.driver.get_log("performance")]
        asked = {each["params"]["request"]["url"] for each in events if each["method"] == "Network.requestWillBeSent"}
        others = {url.partition("#")[0] for url in asked} - {self._address}
        faults = [url for url in others if not url.startswith(("data:", "blob:", "chrome"))]
        faults += [entry["message"] for entry in self.driver.get_log("browser") if entry["level"] == "SEVERE"]
        if (width := self.run("return document.documentElement.scrollWidth")) > self._width:
            faults.append(f"the page is {width} pixels wide")
        return faults + ["an id became markup"] * len(self.driver.find_elements(By.TAG_NAME, "b"))

    def find(self, selector):
        return self.driver.find_element(By.CSS_SELECTOR, selector)

    def button(self, within, label):
        return self.find(within).find_element(By.XPATH, f".//button[normalize-space()='{label}']")

    def text(self, selector="body"):
        return self.find(selector).text

    def rows(self, selector):
        """The text of each cell in a table's body."""
        script = "return [...arguments[0].querySelectorAll('tbody tr')].map(r => [...r.cells].map(c => c.innerText))"
        return self.run(script, self.find(selector))

    def press(self, *keys):
        """Wherever the focus is."""
        webdriver.ActionChains(self.driver).send_keys(*keys).perform()

    def wait(self, condition):
        return WebDriverWait(self.driver, 15, 0.05).until(lambda _: condition())

    def saved(self, name):
        """The rows of the CSV file that the page has just been told to save."""
        file = self._downloads / name
        self.wait(lambda: file.exists() and file.stat().st_size)
        with file.open(encoding="utf-8-sig", newline="") as stream:
            rows = list(csv.reader(stream))
        file.unlink()
        return rows

    def _pixel(self, selector, x, y):
        return self.run(
            """const [{view}, x, y] = arguments; view.el.scrollIntoView(); const box = view.el.getBoundingClientRect();
            return [box.x + view.frame.x_scale.compute(x), box.y + view.frame.y_scale.compute(y)]""",
            *(self.find(selector), float(x), float(y)),
        )

    def tap(self, selector, x, y):
        """With a finger, at these values of a chart's axes."""
        point = dict(zip("xy", self._pixel(selector, x, y), strict=True))
        for kind, points in (("touchStart", [point]), ("touchEnd", [])):
            self.driver.execute_cdp_cmd("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})

    def tip(self, selector, x, y):
        """What a chart says when the pointer is at these values of its axes."""
        left, top = self._pixel(selector, x, y)
        for offset in (1, 0):
            self.driver.execute_cdp_cmd(
                "Input.dispatchMouseEvent", {"type": "mouseMoved", "x": left + offset, "y": top}
            )
        script = """const within = node => [...node.querySelectorAll('*')].flatMap(
            each => [each, ...(each.shadowRoot ? within(each.shadowRoot) : [])]);
            return within(document).filter(each => each.matches('.tip') && each.checkVisibility())
            .map(each => each.textContent).join()"""
        return self.wait(lambda: self.run(script))


@contextmanager
def chromium(program, driver_program, downloads):
    options = webdriver.ChromeOptions()
    options.binary_location = program
    flags = "headless disable-gpu disable-quic no-first-run"
    flags += " disable-background-networking disable-component-update disable-sync"
    for flag in flags.split() + ["no-sandbox"] * (os.geteuid() == 0):
        options.add_argument(f"--{flag}")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(driver_program)) as driver:
        driver.execute_cdp_cmd("Browser.setDownloadBehavior", {"behavior": "allow", "downloadPath": str(downloads)})
        yield Browser(driver, downloads)
