import json
import os
import re
import shutil
import time
from http.client import HTTPConnection
from urllib.parse import urlsplit

import pytest
from prometheus_client.parser import text_string_to_metric_families

from fpbs_testbed import Dashboard

# Chromium calls its maker's hosts unless told not to. The last rule leaves it no name to look up.
CHROMIUM_FLAGS = (
    *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--no-proxy-server"),
    *("--disable-background-networking", "--disable-component-update", "--disable-sync"),
    "--disable-dev-shm-usage",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
)


class Reader:
    """Reads a dashboard over HTTP."""

    def __init__(self, url):
        self.url, self.port = url, urlsplit(url).port

    def ask(self, path, method="GET", **headers):
        connection = HTTPConnection("127.0.0.1", self.port, timeout=30)
        try:
            connection.request(method, path, headers=headers)
            response = connection.getresponse()
            return response.status, response.read().decode(), response.headers
        finally:
            connection.close()

    def status(self, until=lambda status: True):
        while not until(status := json.loads(self.ask("/status.json")[1])):
            time.sleep(0.05)
        return status

    def metrics(self):
        """By the sample's name, followed by its labels' values."""
        families = text_string_to_metric_families(self.ask("/metrics")[1])
        samples = (sample for family in families for sample in family.samples)
        return {" ".join([each.name, *each.labels.values()]): each.value for each in samples}


@pytest.fixture
def dashboard():
    with Dashboard() as dashboard:
        yield dashboard


@pytest.fixture
def reader(dashboard):
    return Reader(dashboard.url)


@pytest.fixture
def serve(start):
    """Starts a command with a dashboard, and gives the program and a reader."""

    def spawn(*args):
        program = start(*args, "--dashboard", 0)
        program.wait_until(lambda: re.search(r"http://\S+/\n", program.log))
        return program, Reader(re.search(r"http://\S+/", program.log)[0])

    return spawn


def open_chromium():
    from selenium import webdriver

    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    for flag in CHROMIUM_FLAGS + ("--no-sandbox",) * (os.geteuid() == 0):
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    # Given the driver's path, Selenium downloads nothing.
    return webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver")))


@pytest.fixture
def browser():
    if not (shutil.which("chromium") and shutil.which("chromedriver")):
        # Where there is apt, `make test` has installed them, so that a skip would hide a fault.
        (pytest.fail if shutil.which("apt-get") else pytest.skip)("install chromium-driver")
    with open_chromium() as driver:
        yield driver
