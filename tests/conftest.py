import os
import shutil

import pytest

os.environ.setdefault("OMP_NUM_THREADS", "1")

# These files use the one build of the site.
SITE_FILES = ("test_site.py", "test_installed.py")


def pytest_addoption(parser):
    parser.addoption("--rounding", type=int, default=0, help="see tests/rounding.py")


def pytest_configure(config):
    """Before collection, since many models are built as their file is imported."""
    if rounding := config.getoption("rounding"):
        from rounding import use_rounding

        use_rounding(pytest.MonkeyPatch(), rounding)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Keep the tests that share a costly fixture on one core: those of a file, unless they say."""
    for item in items:
        if not item.get_closest_marker("xdist_group"):
            name = f"{item.path.parent.name}.{item.path.stem}"
            item.add_marker(
                pytest.mark.xdist_group("site" if item.path.name in SITE_FILES else name)
            )


@pytest.fixture(scope="module")
def browser():
    """Chromium, from PATH or from $CHROMIUM."""
    from playwright.sync_api import sync_playwright

    path = os.environ.get("CHROMIUM") or shutil.which("chromium")
    if not path:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not installed")
    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=quiet)


@pytest.fixture
def page(browser):
    """A page on which other hosts are blocked. Whatever goes wrong is listed in `page.trouble`."""
    context = browser.new_context(viewport={"width": 1300, "height": 900})
    page = context.new_page()
    page.trouble = trouble = []

    def block(route):
        trouble.append(f"request to {route.request.url}")
        route.abort()

    context.route(lambda url: not url.startswith("http://127.0.0.1:"), block)
    page.on("console", lambda message: message.type == "error" and trouble.append(message.text))
    page.on("pageerror", lambda error: trouble.append(str(error)))
    page.on("response", lambda r: r.status >= 400 and trouble.append(f"{r.status} for {r.url}"))
    yield page
    context.close()
