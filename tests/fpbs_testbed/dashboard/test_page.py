"""The page, in a real browser."""

import json

from selenium.webdriver.support.wait import WebDriverWait

MARKUP = "<b>x</b>"
SCRIPT = "<img src=x onerror=alert(1)>"


def test_the_grid_moves_requests_are_served_and_names_stay_text(browser, serve, tmp_path):
    requests = [[MARKUP, f"d{n % 7}", SCRIPT][: 2 + n % 2] for n in range(600)]
    (tmp_path / "requests.json").write_text(json.dumps(requests))
    online = "--arrivals", "poisson", "--rate", 20
    program, reader = serve("loopback", "requests.json", *online, "--channels", 3, "--pace", 8)

    def texts(selector):
        script = "return [...document.querySelectorAll(arguments[0])].map(e => e.textContent)"
        return browser.execute_script(script, selector)

    def wait(condition):
        return WebDriverWait(browser, 100, 0.2).until(lambda _: condition())

    def slots():
        return [int(text) for text in texts("#grid g > text") if text.isdecimal()]

    def resize(width):
        size = {"width": width, "height": 800, "deviceScaleFactor": 1, "mobile": False}
        browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", size)

    resize(1366)
    browser.get(reader.url)
    first = wait(slots)[-1]
    wait(lambda: slots()[-1] > first + 3)
    wait(lambda: MARKUP in texts("#grid .label") and texts("#grid circle"))
    wait(lambda: any(SCRIPT in text and MARKUP in text for text in texts("#served td")))
    wait(lambda: any(MARKUP in text for text in texts("#routes li")))
    assert "x" not in texts("b")
    assert texts("img") == []
    assert texts("#bands span") == ["index", "1", "2", "3"]
    assert texts("#link td:first-child") == ["index", "1", "2", "3"]
    assert any(text.startswith("mean ") for text in texts("#times text"))
    middle = "return [...waterfall.getContext('2d').getImageData(110, 0, 1, 1).data]"
    assert browser.execute_script(middle)[1] > 150, "a channel is bright"

    browser.find_element("id", "freeze").click()
    frozen = slots()
    reader.status(lambda status: status["slot"] > frozen[-1] + 5)
    assert slots() == frozen
    resize(360)
    wait(lambda: len(slots()) < len(frozen))
    page = "document.documentElement"
    assert browser.execute_script(f"return {page}.scrollWidth <= {page}.clientWidth")
    browser.find_element("id", "freeze").click()
    wait(lambda: slots()[-1] > frozen[-1])

    # A script's error, or anything asked of another host, would be logged.
    assert browser.get_log("browser") == []
    assert program.stop(status=1)["completed"] > 0
    wait(lambda: texts("#state") != ["live"])
    assert slots()
