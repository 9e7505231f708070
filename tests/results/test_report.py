"""The report, in a real browser: Debian's chromium and chromium-driver."""

import os
import shutil
from dataclasses import replace

import numpy as np
import pytest
from selenium import webdriver
from selenium.webdriver import ActionChains, Keys

OPTIONS = (
    *("--headless=new", "--no-sandbox", "--disable-dev-shm-usage", "--window-size=1280,1400"),
    *("--use-angle=swiftshader", "--enable-unsafe-swiftshader"),  # WebGL with no graphics card
    *("--disable-background-networking", "--disable-component-update"),
)
SPACECRAFT = """
const done = arguments[0], scene = document.getElementById("scene");
requestAnimationFrame(() => requestAnimationFrame(() => {
  const craft = scene.data.find((trace) => trace.name === "Spacecraft");
  done([document.getElementById("slider").valueAsNumber, craft.x[0], craft.y[0], craft.z[0]]);
}));
"""


@pytest.fixture(scope="module")
def browser():
    driver = shutil.which("chromedriver")
    if driver is None:
        assert not os.environ.get("EXTREMAL_NEEDS_BROWSER"), "chromedriver is not installed"
        pytest.skip("needs chromium and chromium-driver")
    options = webdriver.ChromeOptions()
    for option in OPTIONS:
        options.add_argument(option)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as opened:
        # Without a graphics card, a busy machine takes a minute to compile the shaders.
        opened.command_executor.client_config.timeout = 600
        opened.set_script_timeout(300)
        yield opened


def show(browser, solution, folder):
    solution.save(folder)
    browser.get((folder / "report.html").as_uri())


def errors(browser):
    return [entry["message"] for entry in browser.get_log("browser") if entry["level"] == "SEVERE"]


@pytest.mark.parametrize("name", ["forces", "flyby-route"])
def test_the_slider_moves_the_spacecraft_along_its_path(browser, result, name, tmp_path):
    solution = result(name)
    show(browser, solution, tmp_path)
    before = browser.find_element("id", "now").text
    browser.find_element("id", "slider").send_keys(Keys.PAGE_UP * 3)
    share, *place = browser.execute_async_script(SPACECRAFT)
    assert share == pytest.approx(0.3)
    assert browser.find_element("id", "now").text != before
    row = solution.at(share * solution.trajectory.t_s[-1])
    unit = 149597870.7 if solution.frame.center == "sun" else 1000
    expected = np.array([row.x_km, row.y_km, row.z_km]) / unit
    assert np.linalg.norm(place - expected) < 0.02 * np.linalg.norm(expected)

    assert errors(browser) == []
    assert browser.execute_script("return performance.getEntriesByType('resource').length") == 0
    cut_off = """
    for (const folded of document.querySelectorAll("details")) folded.open = true;
    return [...document.querySelectorAll("html, .wide")].some((e) => e.scrollWidth > e.clientWidth);
    """
    assert not browser.execute_script(cut_off)
    words = browser.find_element("tag name", "body").text
    for syntax in ("['", "True\n", "False", "None", "_km", "_kg", "_deg", "Uncorrected"):
        assert syntax not in words.split("Time of flight", 1)[1]


def test_zooming_one_chart_zooms_all_and_a_name_stays_text(browser, result, tmp_path):
    solution = result("forces")
    name = "</script><script>throw 1</script><a href='x'>a</a>"
    show(
        browser,
        replace(solution, frame=solution.frame.model_copy(update={"center": name})),
        tmp_path,
    )
    chart = browser.find_element("css selector", ".plot .nsewdrag")
    ActionChains(browser).click_and_hold(chart).move_by_offset(60, 0).release().perform()
    ranges = "return [...document.querySelectorAll('.plot')].map((e) => e.layout.xaxis.range)"
    first, *others = browser.execute_script(ranges)
    days = solution.summary.time_of_flight_days
    assert 0 < first[1] - first[0] < 0.4 * days * (1 if days > 3 else 24)
    assert len(others) > 4
    assert all(other == first for other in others)
    assert errors(browser) == []


def test_a_solution_shows_itself_in_a_notebook(result):
    solution = result("rendezvous")
    page = solution._repr_html_()
    assert f"{solution.summary.final_mass_kg:.3f} kg" in page
    assert "data:image/png" in page
    assert "<script" not in page
