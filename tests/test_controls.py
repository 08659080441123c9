import ipywidgets
import numpy as np
import pytest

from kybe_lib.edition import MODE, controls
from kybe_lib.edition.controls import Control, Slider
from kybe_lib.edition.figures import style
from kybe_lib.edition.notebook import readable


def line(slope, unused=None):
    if slope < 0:
        raise ValueError("slope must not be negative")
    figure, ax = style.frame(height=1.5)
    ax.plot([0, slope])
    ax.set_ylim(0, 3)
    return figure


def test_a_slider_without_effect_is_refused():
    sliders = {"slope": Slider("a", [1, 2]), "unused": Slider("b", [1, 2])}
    with pytest.raises(ValueError, match="unused moves without effect"):
        Control("", line, sliders).as_html()


def test_a_widget_recomputes_and_reports_errors():
    slider, picture, caption = (
        Control("A line.", line, {"slope": Slider("a", [1, 2, -1])}).as_widget().children
    )
    first = bytes(picture.value)
    slider.value = 1
    assert bytes(picture.value) != first
    slider.value = 2
    assert "slope must not be negative" in caption.value


@pytest.mark.parametrize(
    "value, text",
    [(89448, "89,448"), (-1.5, "−1.5"), (4.23e-12, "4.2\xa0×\xa010⁻¹²"), (999.7, "1,000"),
     (np.inf, "∞"), (np.True_, "yes"), (np.array([2, 4]), "2, 4"), (0.0, "0")],
)  # fmt: skip
def test_numbers_read_as_in_a_book(value, text):
    assert readable(value) == text


def test_a_slider_over_time_has_a_play_button_that_spans_it():
    row, _, _ = Control("", line, {"slope": Slider("t", [0, 1, 2], play=True)}).as_widget().children
    slider, button = row.children
    assert (slider.index, button.value, button.min, button.max) == (0, 0, 0, 2)


def test_the_play_button_moves_its_slider(monkeypatch):
    links, link = [], ipywidgets.jslink
    monkeypatch.setattr(ipywidgets, "jslink", lambda *ends: links.append(link(*ends)))
    row, _, _ = Control("", line, {"slope": Slider("t", [0, 1, 2], play=True)}).as_widget().children
    slider, button = row.children
    assert [(each.source, each.target) for each in links] == [
        ((button, "value"), (slider, "index"))
    ]


def test_a_batch_run_shows_the_end_of_a_motion_and_the_start_of_other_sliders(monkeypatch):
    drawn, shown = [], []
    monkeypatch.setenv(MODE, "batch")
    monkeypatch.setattr(controls, "display", lambda data, raw: shown.append(data))

    @controls.control("", t=Slider("t", [0, 1, 2], play=True), c=Slider("c", [3, 4, 5], start=1))
    def draw(t, c):
        drawn.append((t, c))
        return line(t)

    assert drawn == [(2, 4)] and [list(data) for data in shown] == [["image/png"]]
