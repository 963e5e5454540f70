"""How long the dashboard takes to answer, timed inside Chromium against a real server on loopback.

Run `python -m benchmarks.interaction`. Beside each time stand the processor time of the page's main thread
and the number of requests, which depend less on what else the machine is doing. `--sliders` times the sliders alone.
"""

import argparse
import sys
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from statistics import median
from typing import NamedTuple

import numpy as np
import pandas as pd
from playwright.sync_api import Locator, Page, expect, sync_playwright

from copula_core.copulas import make_copula
from tests.browser.chromium import find_chromium
from tests.browser.server import Server
from tests.browser.steps import choose_file, pick, visit

_SLIDER_MOVES = 21
_VISITS = 9
_QUIET_MILLISECONDS = 350
_PATIENCE_MILLISECONDS = 90_000
_CHROMIUM_FLAGS = ["--no-proxy-server", "--disable-background-networking", "--disable-component-update"]

# The clock runs from the user's event to the end of the first frame in which `isDone` holds.
_STOPWATCH = """
window.timeUntil = (event, isDone) => {
    window.timing = new Promise(resolve => addEventListener(event, ({timeStamp}) => {
        const stop = () => resolve(performance.now() - timeStamp);
        const look = () => isDone() ? setTimeout(stop) : requestAnimationFrame(look);
        requestAnimationFrame(look);
    }, {once: true, capture: true}));
};
"""
_UNTIL_REDRAWN = """selector => {
    const outlines = () => [...document.querySelectorAll(selector)].map(
        chart => [...chart.querySelectorAll(".contourlevel path")].map(path => path.getAttribute("d")).join());
    const before = outlines();
    timeUntil("keydown", () => outlines().every((now, i) => now && now !== before[i]));
}"""
_UNTIL_COMPARED = """event => timeUntil(event, () => [
    "#sum-table table", ".results:not([hidden], .stale) #sum-results .point"
].every(part => document.querySelector(part)))"""
_TIMING = """patience => Promise.race([timing, new Promise(
    (_, reject) => setTimeout(reject, patience, new Error("The page did not answer.")))])"""


class Cost(NamedTuple):
    milliseconds: float
    browser_milliseconds: float
    requests: float


@dataclass(frozen=True)
class Result:
    name: str
    target_milliseconds: float
    costs: list[Cost]

    @property
    def typical(self) -> Cost:
        return Cost(*map(median, zip(*self.costs, strict=True)))

    @property
    def is_met(self) -> bool:
        return self.typical.milliseconds < self.target_milliseconds


class Meter:
    """Measures one action at a time on a page."""

    def __init__(self, page: Page) -> None:
        self.page = page
        self._started = self._ended = 0
        page.add_init_script(_STOPWATCH)
        page.on("request", self._count_start)
        page.on("requestfinished", self._count_end)
        page.on("requestfailed", self._count_end)
        self._devtools = page.context.new_cdp_session(page)
        self._devtools.send("Performance.enable", {"timeDomain": "threadTicks"})

    def _count_start(self, _request: object) -> None:
        self._started += 1

    def _count_end(self, _request: object) -> None:
        self._ended += 1

    def _browser_milliseconds(self) -> float:
        metrics = self._devtools.send("Performance.getMetrics")["metrics"]
        return 1000 * next(metric["value"] for metric in metrics if metric["name"] == "TaskDuration")

    def settle(self) -> None:
        """Wait until the page has stopped asking the server."""
        seen = -1
        while not seen == self._started == self._ended:
            seen = self._started
            self.page.wait_for_timeout(_QUIET_MILLISECONDS)
            self.page.evaluate("new Promise(requestIdleCallback)")

    def measure(self, watch: str, argument: str, act: Callable[[], object]) -> Cost:
        self.settle()
        self.page.evaluate(watch, argument)
        requests, browser = self._started, self._browser_milliseconds()
        act()
        elapsed = self.page.evaluate(_TIMING, _PATIENCE_MILLISECONDS)
        return Cost(elapsed, self._browser_milliseconds() - browser, self._started - requests)


def _losses() -> bytes:
    u = make_copula({"family": "gumbel", "theta": 1.6, "dim": 6}).sample(2000, rng=1)
    losses = 100 * (-np.log1p(-u)) ** np.linspace(0.6, 1.6, 6)
    return (
        pd.DataFrame(losses, columns=[f"Line {letter}" for letter in "ABCDEF"]).to_csv(index=False).encode()
    )


def _slide(meter: Meter, thumb: Locator, charts: str) -> list[Cost]:
    expect(meter.page.locator(f"{charts} .contourlevel").first).to_be_attached(timeout=_PATIENCE_MILLISECONDS)
    meter.settle()
    thumb.focus()
    keys = [("ArrowRight", "ArrowLeft")[move % 2] for move in range(1, _SLIDER_MOVES + 1)]
    return [meter.measure(_UNTIL_REDRAWN, charts, partial(meter.page.keyboard.press, key)) for key in keys]


def measure_interaction(page: Page, sliders_only: bool = False) -> Iterator[Result]:
    meter = Meter(page)
    page.goto("/copulas")
    tau = page.get_by_role("slider", name="Kendall's τ")
    yield Result("Slider, Gumbel", 150, _slide(meter, tau, ".copula-graph"))
    pick(page, "Family", "Student t")
    yield Result("Slider, t", 150, _slide(meter, tau, ".copula-graph"))

    open_sum = page.locator("nav").get_by_text("Sum of risks", exact=True).click

    def upload_and_compare() -> None:
        choose_file(page, "data-upload", "losses.csv", _losses())
        page.locator("#study-title", has_text="losses.csv").wait_for()
        open_sum()

    visit(page, "Data")
    first = meter.measure(_UNTIL_COMPARED, "change", upload_and_compare)
    # The upload is made in any case: the Bernstein slider smooths its 2000 rows.
    if not sliders_only:
        yield Result("Upload of 2000 x 6 to the comparison", 5000, [first])
        cached = []
        for _ in range(_VISITS):
            visit(page, "Data")
            cached.append(meter.measure(_UNTIL_COMPARED, "click", open_sum))
        yield Result("Cached comparison", 300, cached)

    visit(page, "Dependence")
    page.get_by_role("tab", name="joint tail").click()
    page.get_by_role("combobox", name="Copula shown").click()
    page.get_by_role("option", name="Bernstein, rook driver").first.click(timeout=_PATIENCE_MILLISECONDS)
    page.get_by_role("tab", name="Which copula fits?").click()
    smoothing = page.get_by_role("slider", name="Smoothing")
    yield Result("Slider, Bernstein", 150, _slide(meter, smoothing, "#dependence-smoothing-chart"))


def main() -> None:
    parser = argparse.ArgumentParser(description="Time the dashboard's answers in Chromium.")
    parser.add_argument("--sliders", action="store_true", help="time only the sliders")
    sliders_only = parser.parse_args().sliders
    print(f"{'Median':<38}{'ms':>7}{'Target':>8}{'Browser ms':>12}{'Requests':>10}")
    with tempfile.TemporaryDirectory() as folder, Server(Path(folder)) as server, sync_playwright() as driver:
        path = find_chromium(driver)
        if path is None:
            sys.exit("Chromium is missing. Install it with: python -m tests.browser.chromium")
        browser = driver.chromium.launch(executable_path=path, args=_CHROMIUM_FLAGS)
        page = browser.new_page(base_url=server.url, viewport={"width": 1366, "height": 768})
        page.set_default_timeout(_PATIENCE_MILLISECONDS)
        for result in measure_interaction(page, sliders_only):
            elapsed, in_browser, requests = result.typical
            figures = f"{elapsed:>7.0f}{result.target_milliseconds:>8}{in_browser:>12.0f}{requests:>10.0f}"
            print(f"{result.name:<38}{figures}  {'met' if result.is_met else 'MISSED'}", flush=True)


if __name__ == "__main__":
    main()
