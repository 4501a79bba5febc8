"""Fixtures for tests in a real browser: Playwright on the system's Chromium.

def test_the_desk(page, sign_in, operator):
    sign_in(operator)
    page.goto("/staff/")

A script error or a breach of the content security policy fails the test.
"""

import os
import shutil

import pytest

from tests.cast import PASSWORD


def chromium_path():
    names = [os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome"]
    return next(filter(None, map(shutil.which, names)), None)


@pytest.fixture(scope="module")
def browser():
    if not (path := chromium_path()):
        notice = "Chromium is not installed, so the browser tests cannot run"
        pytest.fail(notice) if os.environ.get("CI") else pytest.skip(notice)
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=20_000)
    # Playwright keeps an event loop in this thread, which Django takes for async code. Hence also the module scope.
    with pytest.MonkeyPatch.context() as patch, sync_playwright() as playwright:
        patch.setenv("DJANGO_ALLOW_ASYNC_UNSAFE", "1")
        chromium = playwright.chromium.launch(executable_path=path)
        yield chromium
        chromium.close()
        _close_connections()


def _close_connections():
    """Under an event loop Django opens connections apart from the thread's own, and nobody else would close them."""
    from django.db import connections

    connections.close_all()


@pytest.fixture
def browser_errors():
    """What the browser has complained of so far. A test that provokes an error clears it."""
    errors = []
    yield errors
    assert errors == []


@pytest.fixture
def new_page(browser, live_server, browser_errors):
    """Opens a page with cookies of its own. Takes Playwright's context options, such as `color_scheme`."""
    contexts = []

    def note(message):
        # A page that answers 403 or 404 is for the test to judge; a missing file or a 500 is not.
        refused = "status of 4" in message.text and "/static/" not in message.location["url"]
        if message.type == "error" and not refused:
            browser_errors.append(f"{message.location['url']}: {message.text}")

    def open_page(**options):
        contexts.append(browser.new_context(base_url=live_server.url, **options))
        page = contexts[-1].new_page()
        page.on("console", note)
        page.on("pageerror", lambda error: browser_errors.append(str(error)))
        return page

    yield open_page
    for context in contexts:
        context.close()


@pytest.fixture
def page(new_page):
    return new_page()


@pytest.fixture
def sign_in(page):
    """Signs `page`, or the one given, in as a member of the cast, in place of whoever was signed in."""

    def sign_in_as(user, on=page):
        on.context.clear_cookies()
        on.goto("/accounts/login/")
        on.fill("[name=login]", user.username)
        on.fill("[name=password]", PASSWORD)
        on.get_by_role("button", name="Sign in").click()
        on.wait_for_url(lambda url: "/accounts/login/" not in url)
        return on

    return sign_in_as
