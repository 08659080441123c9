"""The built site in a real browser. Set KYBE_SITE to test one that is already built."""

import colorsys
import functools
import http.server
import io
import re
import threading
import zipfile
from pathlib import Path
from urllib.parse import quote, urldefrag, urlparse

import nbformat
import pytest
from matplotlib.colors import to_rgb
from matplotlib.image import imread
from playwright.sync_api import expect
from support import ROOT, sampled

from kybe_lib.edition._runs.chapters import chapters, pages
from kybe_lib.edition._runs.export import WHEEL, as_notebook
from kybe_lib.edition.figures import style

pytestmark = pytest.mark.slow

PAGES = [path.relative_to(ROOT / "book").with_suffix("").as_posix() for path in pages()]
PAGE_OF = {Path(page).name: page for page in PAGES}
# The text of each number that lies on more than one line.
BROKEN_NUMBERS = r"""article => {
    const broken = [], texts = document.createTreeWalker(article, NodeFilter.SHOW_TEXT);
    while (texts.nextNode()) {
        const text = texts.currentNode;
        if (text.parentElement.closest("pre, script, .math")) continue;
        for (const found of text.data.matchAll(/−?\d[\d,.]*(e[-+]?\d+|\s[×±]\s\S+)?/g)) {
            const range = new Range();
            range.setStart(text, found.index);
            range.setEnd(text, found.index + found[0].length);
            const tops = [...range.getClientRects()].map(box => box.top);
            if (Math.max(...tops) > Math.min(...tops) + 5) broken.push(found[0]);
        }
    }
    return broken;
}"""
# The text of each formula that a line's end parts from the punctuation beside it.
PARTED_FORMULAS = r"""article => {
    const parted = [], texts = document.createTreeWalker(article, NodeFilter.SHOW_TEXT);
    for (const formula of article.querySelectorAll("span.math")) {
        const box = formula.getBoundingClientRect();
        for (const [step, mark] of [["previousNode", /[(\[]$/], ["nextNode", /^[.,;:)\]]/]]) {
            texts.currentNode = formula;
            let text;
            do text = texts[step](); while (text && (formula.contains(text) || !text.data));
            const found = text && mark.exec(text.data);
            if (!found || !formula.checkVisibility()) continue;
            const range = new Range();
            range.setStart(text, found.index);
            range.setEnd(text, found.index + 1);
            const { left, right } = range.getBoundingClientRect();
            const gap = step === "nextNode" ? left - box.right : box.left - right;
            if (Math.abs(gap) > 5) parted.push(formula.textContent + found[0]);
        }
    }
    return parted;
}"""


@pytest.fixture(scope="module")
def address(site):
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=site)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def visit(page, address, name):
    page.goto(f"{address}/{name}.html")
    page.evaluate("window.MathJax?.startup?.promise")


@functools.cache
def text_of(path):
    return path.read_text(encoding="utf-8")


@pytest.mark.parametrize("name", sampled(PAGES, ["index", "solvable", "guide/recipes"]))
def test_a_page(page, site, address, name):
    """Typesetting takes most of the time, so one visit serves every check."""
    source = chapters().get(Path(name).name, "")
    page.emulate_media(color_scheme="dark")
    visit(page, address, name)
    check_it_is_whole_and_self_contained(page, site, address)
    check_its_parameters_are_labelled(page)
    if "@control(" in source:
        check_every_slider_changes_its_picture_by_keyboard(page)
    check_it_fits_a_phone_in_the_dark(page)
    if source:
        check_it_prints_cleanly(page)
    assert page.url.endswith(f"{name}.html") and page.trouble == []


def check_it_is_whole_and_self_contained(page, site, address):
    formulas = page.locator("article .math")
    assert formulas.count() == formulas.locator("mjx-container").count()
    faults = page.locator("mjx-merror, article img:not([alt]), article img[alt^='_images']")
    assert faults.count() == 0
    assert "jupyter.widget-view" not in page.content()  # such as a progress bar
    assert page.locator(".search-button-field:visible, input[type=search]:visible").count() == 1
    sizes = page.evaluate("performance.getEntries().map(e => [e.name, e.decodedBodySize || 0])")
    assert sum(size for url, size in sizes if "mathjax" not in url) < 4e6
    links = page.eval_on_selector_all("article a[href]", "links => links.map(a => a.href)")
    for link in set(links):
        url, fragment = urldefrag(link)
        if url.startswith(address):
            target = site / urlparse(url).path[1:]
            assert target.is_file(), link
            assert not fragment or f'id="{fragment}"' in text_of(target), link


def check_its_parameters_are_labelled(page):
    labelled = page.locator(".kybe-parameters:visible + .cell.tag_parameters")
    assert labelled.count() == page.locator(".cell.tag_parameters:not(.tag_hide-input)").count()


def check_every_slider_changes_its_picture_by_keyboard(page):
    controls = page.locator(".kybe-control").all()
    assert controls
    for control in controls:
        picture = control.locator("img")
        for slider in control.locator("input").all():
            slider.press("Home")
            for _ in range(int(slider.get_attribute("max"))):
                before = picture.get_attribute("src")
                slider.press("ArrowRight")
                assert picture.get_attribute("src") != before
                assert picture.evaluate("img => img.decode().then(() => img.naturalWidth)") > 100


def check_it_fits_a_phone_in_the_dark(page):
    page.set_viewport_size({"width": 390, "height": 700})
    assert page.locator("article.bd-article").evaluate(BROKEN_NUMBERS) == []
    assert page.locator("article.bd-article").evaluate(PARTED_FORMULAS) == []
    page.set_viewport_size({"width": 375, "height": 700})
    pictures = page.locator("article img:visible")
    for picture in pictures.all()[:1] + page.locator(".kybe-control img").all()[-1:]:
        picture.click(position={"x": 9, "y": 9})
        assert picture.bounding_box()["width"] > 700
        assert page.evaluate("document.documentElement.scrollWidth") <= 375
        picture.click(position={"x": 9, "y": 9})
        assert picture.bounding_box()["width"] <= 375
    assert page.locator("button:visible", has_text="Enlarge").count() == pictures.count()
    filters = pictures.evaluate_all("all => all.map(e => getComputedStyle(e).filter)")
    assert set(filters) <= {'url("#kybe-dark")'}
    assert page.evaluate("document.documentElement.dataset.theme") == "dark"
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
    colours = page.eval_on_selector_all(
        "article figcaption, article td, .kybe-control label",
        "all => all.map(e => getComputedStyle(e).color)",
    )
    assert all(min(map(int, re.findall(r"\d+", colour)[:3])) > 140 for colour in colours)


def check_it_prints_cleanly(page):
    folded = page.locator("article details:not([open])")
    n_folded = folded.count()
    page.set_viewport_size({"width": 670, "height": 900})  # A4 inside its margins
    page.emulate_media(media="print")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")

    dead = "nav, button, input, .bd-sidebar-primary, .kybe-download, details.hide > summary"
    assert page.locator(f":is({dead}):visible").count() == 0
    assert page.locator(".sd-dropdown > .sd-summary-content:not(:visible)").count() == 0
    assert page.evaluate("document.documentElement.dataset.theme") == "light"
    assert page.locator("article img").evaluate_all(
        "all => all.every(e => getComputedStyle(e).filter === 'none')"
    )
    overflowing = page.eval_on_selector_all(
        "article :is(div.math mjx-math, table, pre, img):visible",
        """all => all.filter(e => e.scrollWidth > e.parentElement.clientWidth + 2
            && e.parentElement.clientWidth || e.getBoundingClientRect().right > innerWidth + 1
        ).map(e => e.parentElement.textContent.slice(0, 80))""",
    )
    assert overflowing == []

    page.evaluate("dispatchEvent(new Event('afterprint'))")
    assert folded.count() == n_folded
    assert page.evaluate("document.documentElement.dataset.theme") == "dark"


def test_a_slider_over_time_plays_from_the_beginning(page, address):
    visit(page, address, "kybe")
    control = page.locator(".kybe-control", has=page.locator("label", has_text="time"))
    slider, button = control.locator("input"), control.locator("label button")
    first = control.locator("img").get_attribute("src")
    expect(slider).to_have_value("0")
    page.clock.install()
    page.clock.pause_at(page.evaluate("Date.now() / 1000 + 60"))
    steps = [  # a click, the seconds that pass, and then the slider's position and the button
        (1, "2", "Pause"),
        (1, "2", "Play"),
        (60, slider.get_attribute("max"), "Play"),
        (0, "0", "Pause"),
    ]
    for seconds, position, label in steps:
        button.click()
        page.clock.run_for(1000 * seconds)
        assert (slider.input_value(), button.text_content()) == (position, label)
        assert (control.locator("img").get_attribute("src") == first) == (position == "0")


@pytest.mark.parametrize(
    "words, chapter",
    [("brick", "lqzc"), ("Dirichlet", "introduction"), ("Lieb-Liniger", "introduction")],
)
def test_search_finds_a_physicists_words(page, address, words, chapter):
    page.goto(f"{address}/search.html?q={words}")
    page.wait_for_selector(f"ul.search a[href*='{chapter}']")
    assert page.trouble == []


def search(page, address, words):
    """The excerpts, once each result has its own and its formulas are typeset."""
    page.goto(f"{address}/search.html?q={words}")
    expect(page.locator(".search-summary")).to_contain_text("found")
    expect(page.locator("ul.search > li:not(:has(> span, > p))")).to_have_count(0)
    page.evaluate("MathJax.startup.promise")
    return page.locator("ul.search p.context")


@pytest.mark.parametrize("words", ["Robin", "delta"])
def test_search_typesets_its_excerpts_on_a_phone(page, address, words):
    page.set_viewport_size({"width": 390, "height": 700})
    excerpts = search(page, address, words)
    assert excerpts.locator("mjx-container").count() > 0
    assert excerpts.locator("mjx-merror").count() == 0
    assert [text for text in excerpts.all_inner_texts() if re.search(r"[\\$]", text)] == []
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    magnifier = page.locator(".bd-search-container form .fa-magnifying-glass").bounding_box()
    query = page.locator(".bd-search-container input").bounding_box()
    assert magnifier["x"] + magnifier["width"] <= query["x"]
    assert page.trouble == []


def test_search_ignores_accents(page, address):
    found = []
    for words in ("Schrödinger", "Schrodinger"):
        excerpts = search(page, address, words)
        assert "Schrödinger" in excerpts.locator(".highlighted").all_inner_texts()
        found.append(page.locator("ul.search > li").all_inner_texts())
    assert found[0] == found[1]


def in_the_dark(page, colours):
    """What becomes of each colour in a figure, as (r, g, b)."""
    stripes = "".join(
        f'<rect x="{10 * i}" width="10" height="10" fill="{colour}"/>'
        for i, colour in enumerate(colours)
    )
    size = f'width="{10 * len(colours)}" height="10"'
    picture = page.locator("article img").first
    picture.evaluate(
        "(img, src) => { img.src = src; img.style = ''; return img.decode(); }",
        "data:image/svg+xml,"
        + quote(f'<svg xmlns="http://www.w3.org/2000/svg" {size}>{stripes}</svg>'),
    )
    return imread(io.BytesIO(picture.screenshot()))[5, 5::10, :3]


def test_a_dark_figure_has_the_pages_ground_and_keeps_its_hues(page, address):
    page.emulate_media(color_scheme="dark")
    visit(page, address, "index")
    hues = {style.RED: (0, 22), style.ORANGE: (30, 45), style.GREEN: (140, 170)}
    hues[style.BLUE] = (195, 225)  # in degrees
    paper, ink, grey, *colours = in_the_dark(page, ["white", style.INK, style.GREY, *hues])
    ground = page.evaluate("getComputedStyle(document.body).backgroundColor")
    assert 255 * paper == pytest.approx([int(c) for c in re.findall(r"\d+", ground)], abs=2)
    assert ink.min() > 0.8
    assert grey == pytest.approx(to_rgb(style.GREY), abs=0.1)
    for colour, (least, most) in zip(colours, hues.values(), strict=True):
        hue, saturation, value = colorsys.rgb_to_hsv(*colour)
        assert least < 360 * hue < most and saturation > 0.7 and value > 0.6


def test_punctuation_stays_with_its_formula_wherever_the_lines_end(page, address):
    visit(page, address, "three-rules")
    article = page.locator("article.bd-article")
    for width in range(240, 400, 20):
        article.evaluate("(article, width) => article.style.width = `${width}px`", width)
        assert article.evaluate(PARTED_FORMULAS) == []


def test_every_page_names_an_icon_that_is_there(site):
    for name in [*PAGES, "search", "genindex"]:
        path = site / f"{name}.html"
        (icon,) = re.findall(r'<link rel="icon" href="([^"]+)"', text_of(path))
        assert (path.parent / icon).is_file()


@pytest.mark.parametrize("theme", ["light", "dark"])
def test_a_long_label_of_a_check_wraps_as_a_quiet_line(page, address, theme):
    page.emulate_media(color_scheme=theme)
    page.set_viewport_size({"width": 390, "height": 700})
    labels = re.findall(r"^# (Check: .+)", chapters()["algebra"], re.MULTILINE)
    visit(page, address, "algebra")
    shown = page.locator("details.hide > summary > p.collapsed")
    assert set(labels) <= set(shown.all_text_contents())
    label = shown.filter(visible=True).first
    label.evaluate("p => p.textContent = 'Check: ' + 'a long label '.repeat(6)")
    starts = label.evaluate(
        """p => { const range = new Range(); range.selectNodeContents(p);
            return [...range.getClientRects()].map(line => line.left); }"""
    )
    assert len(starts) > 1 and len(set(starts)) == 1
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    expect(label).to_have_css("font-weight", "400")
    expect(label).to_have_css("background-color", "rgba(0, 0, 0, 0)")
    muted = page.locator(".kybe-parameters, .prev-next-subtitle").first
    expect(label).to_have_css("color", muted.evaluate("e => getComputedStyle(e).color"))


@pytest.mark.parametrize("name", chapters())
def test_a_chapter_offers_the_notebook_that_plain_papermill_is_tested_on(site, name):
    target = f"_sources/{PAGE_OF[name]}.ipynb"
    assert f'{target}" download' in text_of(site / f"{PAGE_OF[name]}.html")
    assert nbformat.read(site / target, 4) == as_notebook(chapters()[name])


def test_the_front_page_offers_a_wheel_with_the_whole_book(site):
    assert f'href="{WHEEL}" download' in text_of(site / "index.html")
    with zipfile.ZipFile(site / WHEEL) as wheel:
        assert "kybe_lib/edition/static/favicon.ico" in wheel.namelist()
        assert {f"kybe_lib/_source/book/{name}.md" for name in PAGES} <= set(wheel.namelist())
