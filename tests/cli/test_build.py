import os
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from support import ROOT, kybe

from kybe_lib.edition._runs.export import WHEEL

pytestmark = pytest.mark.slow


@pytest.fixture(autouse=True)
def packaging(tiny_book, monkeypatch):
    """The site carries a wheel, so the tiny book needs what a wheel is made from."""
    monkeypatch.delenv("KYBE_REPOSITORY", raising=False)
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, tiny_book)


def replace(path, old, new):
    path.write_text(path.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")


def build(folder, **variables):
    """The front page of a site that was built without a fault, and the links under its title."""
    built = kybe("build", "--out", folder, env=os.environ | variables)
    assert built.returncode == 0, built.stderr
    page = Path(folder, "index.html").read_text(encoding="utf-8")
    assert "'Recorded'" in page and "it/s" not in page and "widget-view" not in page
    return re.findall('href="(.*?)"', re.search('class="kybe-download">.*?</p>', page, re.S)[0])


def test_the_sites_wheel_builds_the_site_again_with_the_same_wheel(tiny_book):
    private = ["book/diary.md", "book/.ipynb_checkpoints/diary.md", "book/examples/diary.yaml"]
    for name in [*private, "kybe_lib/diary.txt", "book/examples/linked.yaml"]:
        (tiny_book / name).parent.mkdir(exist_ok=True)
        (tiny_book / name).write_bytes(b"c: 1")
    replace(tiny_book / "book/notes.md", "# Notes", "# Notes\n\n[A file](examples/linked.yaml)")
    assert build("site") == ["_sources/index.ipynb", WHEEL]
    assert list(Path("site").rglob("diary*")) == []
    install = ["install", "--quiet", "--no-index", "--no-deps", "--target", "installed"]
    subprocess.run([sys.executable, "-m", "pip", *install, f"site/{WHEEL}"], check=True)
    assert list(tiny_book.parent.rglob("litter")) == []
    shutil.rmtree(tiny_book)
    elsewhere = {"KYBE_REPOSITORY": "https://example.org/a/b"}
    links = build("again", PYTHONPATH=str(Path("installed").resolve()), **elsewhere)
    assert "/v2/git/https%3A%2F%2Fexample.org%2Fa%2Fb/HEAD?" in links[-1]
    with zipfile.ZipFile(f"site/{WHEEL}") as first, zipfile.ZipFile(f"again/{WHEEL}") as second:
        assert "kybe_lib/_source/book/notes.md" in first.namelist()
        assert "kybe_lib/_source/book/examples/linked.yaml" in first.namelist()
        assert [name for name in first.namelist() if "diary" in name] == []
        assert {f.filename: f.CRC for f in first.filelist} == {
            f.filename: f.CRC for f in second.filelist
        }


def test_the_settings_give_links_and_say_where_a_chapter_runs(tiny_book):
    replace(tiny_book / "_config.yml", "in_temp: true", "in_temp: false")
    assert build("site", KYBE_REPOSITORY="https://github.com/owner/book.git")[2:] == [
        "https://github.com/owner/book",
        "https://mybinder.org/v2/gh/owner/book/HEAD?urlpath=lab/tree/kybe-notebooks/index.ipynb",
    ]
    assert list(tiny_book.parent.rglob("litter")) == [tiny_book / "book/litter"]


def test_an_address_that_would_give_dead_links_is_refused(kybe_here, monkeypatch):
    monkeypatch.setenv("KYBE_REPOSITORY", "owner/book")
    built = kybe_here("build")
    assert built.returncode == 2 and "KYBE_REPOSITORY must begin with https://" in built.stderr


@pytest.mark.parametrize(
    "c, timeout, cause",
    [
        (100, 2, "The chapter index failed. A cell timed out"),
        (13, 60, "The chapter index failed. Kernel died"),
        (2, 60, "The chapter index failed. It warns: two is doubtful"),
    ],
)
def test_a_failure_is_named_and_leaves_the_earlier_site(tiny_book, c, timeout, cause):
    replace(tiny_book / "book/index.md", "c: float = 1.0", f"c: float = {c}")
    replace(tiny_book / "_config.yml", "timeout: 60", f"timeout: {timeout}")
    Path("index.html").write_bytes(b"earlier")
    built = kybe("build", "--out", ".", timeout=300)
    assert built.returncode == 1 and cause in built.stderr and "Traceback" not in built.stderr
    assert Path("index.html").read_bytes() == b"earlier"
