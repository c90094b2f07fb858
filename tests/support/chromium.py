"""Driving a real browser."""

import contextlib
import re
import shutil

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect, sync_playwright

from tests.support import programs

PHONE = {"viewport": {"width": 360, "height": 740}, "is_mobile": True, "has_touch": True}
DESKTOP = {"viewport": {"width": 1280, "height": 800}}
expect.set_options(timeout=30_000)


@contextlib.contextmanager
def windows(site, url=None):
    """Yields what opens a browser. Any script error, policy violation or request to another host fails the test."""
    path = programs.require(shutil.which("chromium") or shutil.which("chromium-browser"), "Chromium")
    if url is None:
        site.start()
    url, faults = url or site.server.url, []

    def open_window(**options):
        page = browser.new_context(base_url=url, **options).new_page()
        page.on("pageerror", lambda error: faults.append(error))
        page.on("console", lambda line: "Content Security Policy" in line.text and faults.append(line.text))
        page.on(
            "request",
            lambda sent: (
                sent.url.replace("localhost", "127.0.0.1", 1).startswith(url) or faults.append(sent.url)
            ),
        )
        return page

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path)
        yield open_window
        browser.close()
    assert not faults


def press(page, name):
    with page.expect_navigation():
        page.get_by_role(
            "button", name=name if isinstance(name, str) else re.compile(f"^{name} ")
        ).first.click()


def check(page):
    # Without preloading, axe-core fetches no style sheet, which the policy would count as a violation.
    found = Axe().run(page, options={"resultTypes": ["violations"], "preload": False}).response["violations"]
    assert not [(one["id"], one["nodes"][0]["html"]) for one in found], page.url
    assert page.evaluate("document.documentElement.scrollWidth") <= page.viewport_size["width"], page.url


def signed_in(site, page):
    page.goto(site.do("clinician", "login", "Dr Ada")["url"])
    check(page)
    press(page, "Sign in")
    return page


def chat_of(site, phone, page):
    """The same patient's chat, in Chromium."""
    cookie = {"name": "moodline-chat", "value": phone.http.cookies["moodline-chat"], "url": site.server.url}
    page.context.add_cookies([cookie])
    page.goto("/chat")
    return page
