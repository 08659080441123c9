import os
import re
import socket
import subprocess
import time
from pathlib import Path
from urllib.parse import urlparse

import pytest
from playwright.sync_api import expect
from support import KYBE, kybe

pytestmark = pytest.mark.slow


def test_edits_are_never_overwritten(tmp_path):
    assert kybe("lab", "--prepare", cwd=tmp_path).returncode == 0
    edited, deleted = (tmp_path / "kybe-notebooks" / f"{name}.ipynb" for name in ("lqzc", "fem"))
    edited.write_bytes(b"my notes")
    deleted.unlink()
    assert "Kept your lqzc.ipynb" in kybe("lab", "--prepare", cwd=tmp_path).stdout
    assert edited.read_bytes() == b"my notes" and deleted.exists()
    assert (edited.parent / "examples" / "trapezoid.yaml").is_file()


def test_a_folder_among_the_examples_is_passed_over(tiny_book, kybe_here):
    (tiny_book / "book/examples/.ipynb_checkpoints").mkdir(parents=True)
    (tiny_book / "book/examples/old").mkdir()
    (tiny_book / "book/examples/box.yaml").write_text("c: 1", encoding="utf-8")
    assert kybe_here("lab", "--prepare").returncode == 0
    assert [path.name for path in Path("kybe-notebooks/examples").iterdir()] == ["box.yaml"]


def wait_until_it_listens(port):
    """Jupyter prints its address a moment before it opens the port."""
    for _ in range(600):
        with socket.socket() as probe:
            if probe.connect_ex(("127.0.0.1", port)) == 0:
                return
        time.sleep(0.1)
    pytest.fail("JupyterLab did not open its port within a minute")


@pytest.mark.skipif(os.name != "posix", reason="the server is stopped by a signal")
def test_in_jupyterlab_a_slider_recomputes_and_a_link_finds_its_section(page, tmp_path):
    """The user's own settings switch the token off; they must be neither obeyed nor touched."""
    settings = tmp_path / "home" / ".jupyter"
    settings.mkdir(parents=True)
    (settings / "jupyter_server_config.py").write_bytes(b"c.IdentityProvider.token = ''\n")
    words = [KYBE, "lab", "--no-browser", "--port", "0"]
    options = {"env": os.environ | {"HOME": str(settings.parent)}, "cwd": tmp_path, "text": True}
    with subprocess.Popen(
        words, stdout=subprocess.PIPE, stderr=subprocess.PIPE, **options
    ) as server:
        try:
            assert "Run All Cells" in server.stdout.readline()
            pattern = re.compile(r"(http://127\.0\.0\.1:[1-9]\d*)/\S*token=\w{20,}")
            url = next(filter(None, map(pattern.search, server.stderr)))
            wait_until_it_listens(urlparse(url[1]).port)
            assert page.request.get(url[1] + "/api/contents").status == 403
            page.goto(url[0])
            page.get_by_text("Python 3 (ipykernel) | Idle").wait_for(timeout=120_000)
            page.get_by_role("menuitem", name="Run", exact=True).click()
            page.locator(".lm-Menu").get_by_text("Run All Cells", exact=True).click()
            picture = page.locator("img.widget-image").first
            picture.wait_for(state="attached", timeout=120_000)
            picture.scroll_into_view_if_needed()
            before, source = picture.screenshot(), picture.get_attribute("src")
            page.locator(".noUi-handle").first.press("ArrowRight")
            expect(picture).not_to_have_attribute("src", source, timeout=60_000)
            assert picture.screenshot() != before
            assert page.get_by_text("official Jupyter news").count() == 0
            page.get_by_role("link", name="the rule for crossing a mirror").click()
            expect(page.get_by_role("heading", name="Rule 2")).to_be_in_viewport(timeout=60_000)
        finally:
            server.terminate()
    assert [path.name for path in settings.iterdir()] == ["jupyter_server_config.py"]
