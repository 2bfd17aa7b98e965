"""Real Chromium, found on PATH and driven by Playwright."""

import shutil
from contextlib import contextmanager
from functools import cache
from importlib.resources import files

import pytest

DESKTOP = {"viewport": {"width": 1440, "height": 900}}
TABLET = {"viewport": {"width": 820, "height": 1180}, "has_touch": True, "is_mobile": True}
PHONE = {"viewport": {"width": 375, "height": 667}, "has_touch": True, "is_mobile": True}
DEVICES = {"phone": PHONE, "tablet": TABLET, "desktop": DESKTOP}
VIEWS = ("overview", "requests", "robots", "timeline", "alerts", "closures")
PATIENCE = 60_000  # milliseconds; only a failing test waits it out

_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]

# Keeps the pitch of each note that the page plays, and the title of each notification.
_LISTENER = """
    window.heard = [];
    for (const [kind, method, told] of [
        [window.OscillatorNode, "start", (tone) => tone.frequency.value],
        [window.ServiceWorkerRegistration, "showNotification", (_, title) => title],
    ].filter(([kind]) => kind)) {
        const real = kind.prototype[method];
        kind.prototype[method] = function (...given) {
            heard.push(told(this, ...given));
            return real.apply(this, given);
        };
    }"""
_AXE = """async (scope) => (await axe.run(scope, {resultTypes: ["violations"]})).violations.map(
    ({id, impact, nodes}) => [id, impact, nodes[0].html, nodes[0].failureSummary])"""
_TOO_WIDE = """[document.documentElement, ...document.querySelectorAll('.table, dialog')]
    .filter(each => each.scrollWidth > each.clientWidth).map(each => each.className)"""


@contextmanager
def chromium():
    playwright = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed")
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if program is None:
        pytest.skip("chromium is not on PATH")
    playwright.expect.set_options(timeout=PATIENCE)
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=program, args=_FLAGS)
        try:
            yield browser
        finally:
            browser.close()


@cache
def _tab(browser, width):
    """One for each size of screen, as opening it costs more than most tests."""
    (device,) = (each for each in DEVICES.values() if each["viewport"]["width"] == width)
    context = browser.new_context(
        timezone_id="Pacific/Honolulu", permissions=["notifications"], **device
    )
    context.set_default_timeout(PATIENCE)
    context.add_init_script(_LISTENER)
    return context.new_page()


@contextmanager
def opened(browser, url, device=DESKTOP):
    """A page that must raise no error, keep to its policy, and load from no other host."""
    home = url.partition("#")[0]
    page, faults = _tab(browser, device["viewport"]["width"]), []
    listeners = {
        "pageerror": lambda error: faults.append(error.stack or error.message),
        "request": lambda request: request.url.startswith(home) or faults.append(request.url),
        "console": lambda line: _is_fault(line) and faults.append(line.text),
    }
    for event, listener in listeners.items():
        page.on(event, listener)
    try:
        page.goto(url)
        yield page
    finally:
        for event, listener in listeners.items():
            page.remove_listener(event, listener)
        page.evaluate("sessionStorage.clear(), localStorage.clear()")
        page.goto("about:blank")
        assert not faults, faults


def expect(target):
    from playwright.sync_api import expect

    return expect(target)


def press(page, *buttons):
    for name in buttons:
        page.get_by_role("button", name=name, exact=True).click()


def sign_in(page, token):
    page.get_by_label("Access token").fill(token)
    press(page, "Sign in")


def assert_usable(page):
    """Nothing is off the side of the screen, and axe-core finds no violation of any gravity."""
    axe = pytest.importorskip("axe_playwright_python", reason="axe-core is not installed")
    if not page.evaluate("Boolean(window.axe)"):
        page.evaluate(files(axe).joinpath("axe.min.js").read_text(encoding="utf-8"))
    assert not (too_wide := page.evaluate(_TOO_WIDE)), too_wide
    scope = "dialog[open]" if page.locator("dialog[open]").count() else "html"
    assert not (violations := page.evaluate(_AXE, scope)), violations


def show(page, view):
    page.locator(f'nav a[href="#{view}"]').click()
    expect(page.locator("main")).to_have_attribute("aria-label", view.capitalize())


def row_of(page, name):
    """The row of the request or robot of that name."""
    return page.locator("main tbody tr", has=page.locator(f'td:first-child :text-is("{name}")'))


def _is_fault(line):
    # The browser also logs the API's refusals, and its icon's absence while the server is down.
    expected = "/api/v1/" in line.location["url"] or "net::ERR_CONNECTION" in line.text
    return line.type == "error" and not expected
