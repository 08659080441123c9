"""A saved spectrum comes back whole, and a bad file is refused with its cause."""

import json
import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from support import L_SHAPE, SQUARE, moved, pinwheel

import kybe_lib as kb

# Written by release 0.2.0, and never to be written again: every later release must open it.
FORMAT_1 = Path(__file__).with_name("format-1.npz")
X, Y = np.random.default_rng(0).uniform(-1, 2, (2, 200))


@pytest.fixture
def path(tmp_path):
    return tmp_path / "levels.kybe"


def assert_same_levels(loaded, spectrum):
    for name in ("energies", "errors", "sectors"):
        assert np.array_equal(getattr(loaded, name), getattr(spectrum, name))
    for name in ("model", "symmetry", "first", "n_unknowns", "n_triangles"):
        assert getattr(loaded, name) == getattr(spectrum, name)


def rewrite(path, header=None, **changes):
    with np.load(FORMAT_1) as file:
        arrays = dict(file) | changes
    arrays["header"] = json.dumps(json.loads(str(arrays["header"])) | (header or {}))
    with path.open("wb") as file:
        np.savez(file, **{name: x for name, x in arrays.items() if x is not None})


@pytest.mark.parametrize(
    "model, options",
    [
        (moved(kb.kaleidoscope(3), 2j**0.3, 1), {}),
        (kb.kaleidoscope(np.inf), {"sector": 5}),
        (pinwheel(3), {}),
        (L_SHAPE, {"use_symmetry": False}),
        (kb.Model(SQUARE, robin=[np.inf, 0, 3, -1]), {}),
        (kb.lqzc(), {"order": 1, "mesh_size": 0.1, "rtol": None}),
    ],
)
def test_a_spectrum_comes_back_bit_for_bit_without_the_mesher(path, monkeypatch, model, options):
    spectrum = kb.fem_spectrum(model, 5, **{"rtol": 1e-5, **options})
    spectrum.save(str(path))
    monkeypatch.delattr("pythoncdt.Triangulation")
    loaded = kb.load(path)
    assert_same_levels(loaded, spectrum)
    assert np.array_equal(loaded.sample(X, Y), spectrum.sample(X, Y))
    assert repr(loaded.states) == repr(spectrum.states)
    assert np.array_equal(loaded.space.mesh.parents, spectrum.space.mesh.parents)
    assert list(path.parent.iterdir()) == [path]


def test_a_loaded_state_gets_its_verdict(path):
    kb.fem_spectrum(kb.lqzc(), 1).save(path)
    assert kb.bethe_fit(kb.load(path).states[0], 6).verdict == "bethe"


def test_the_file_of_format_1_opens():
    """It holds levels 1 to 4 of a square of side 2 with Neumann walls, in two spaces."""
    spectrum = kb.load(FORMAT_1)
    barrier = kb.Barrier((1, 1), (3, 3), 0), kb.Barrier((3, 1), (1, 3), 0)
    assert spectrum.model == kb.Model([(1, 1), (3, 1), (3, 3), (1, 3)], barrier, robin=0)
    assert spectrum.first == 1 and len({state.space for state in spectrum.states}) == 2
    assert np.allclose(spectrum.energies, np.pi**2 / 4 * np.array([1, 1, 2, 4]))
    x, y = 2 + np.cos(X), 2 + np.sin(3 * Y)
    (a, b), (aa, bb) = np.cos(np.pi / 2 * np.multiply.outer([1, 2], [x - 1, y - 1]))
    exact = np.array([(a - b) / 2, (a + b) / 2, a * b, (aa + bb) / 2])
    values = spectrum.sample(x, y)
    assert np.allclose(values * np.sign((values * exact).sum(axis=1))[:, None], exact, atol=1e-4)


def test_a_window_in_several_spaces_is_saved_again_as_it_was(path):
    spectrum = kb.load(FORMAT_1)
    spectrum.save(path)
    assert_same_levels(kb.load(path), spectrum)
    assert np.array_equal(kb.load(path).sample(X, Y), spectrum.sample(X, Y))


@pytest.mark.parametrize("e_max, n_levels", [(200, 3), (101, 0)])
def test_a_window_comes_back_even_if_it_is_empty(path, e_max, n_levels):
    window = kb.fem_window(kb.lqzc(), 100, e_max)
    window.save(path)
    assert_same_levels(kb.load(path), window)
    assert kb.load(path).sample(X, Y).shape == (n_levels, len(X)) and window.first == 1


def test_a_spectrum_without_states_comes_back_without_them(path):
    spectrum = kb.fem_spectrum(kb.lqzc(), 3, keep_states=False)
    spectrum.save(path)
    assert_same_levels(kb.load(path), spectrum)
    with pytest.raises(ValueError, match="keep_states=True"):
        kb.load(path).sample(X, Y)


@pytest.mark.parametrize("damage", ["cut", "flip"])
@pytest.mark.slow
def test_damage_is_reported_or_harmless(path, damage):
    content, whole = FORMAT_1.read_bytes(), kb.load(FORMAT_1)
    for at in [0, 1, 2, *range(3, len(content), 173), len(content) - 1]:
        rest = bytes([content[at] ^ 0x41]) + content[at + 1 :] if damage == "flip" else b""
        path.write_bytes(content[:at] + rest)
        try:
            loaded = kb.load(path)
        except ValueError as error:
            assert str(path) in str(error) and (damage == "flip" or "truncated" in str(error))
        else:  # the byte was in a part of the archive that nothing reads, such as a date
            assert damage == "flip" and np.array_equal(loaded.sample(X, Y), whole.sample(X, Y))


def test_files_of_other_kinds_are_refused(path):
    writers = [
        lambda file: file.write(b'{"energies": [1, 2]}'),
        lambda file: pickle.dump([1, 2], file),
        lambda file: np.save(file, [1, 2]),
        lambda file: np.savez(file, energies=[1, 2]),
        lambda file: np.savez(file, header=np.array({"format": "kybe-spectrum"})),
    ]
    for write in writers:
        with path.open("wb") as file:
            write(file)
        with pytest.raises(ValueError, match="is not a spectrum"):
            kb.load(path)


@pytest.mark.parametrize(
    "changes, message",
    [
        ({"header": {"format_version": 2}, "walls": None}, "newer format version 2.*upgrade"),
        ({"header": {"format": "another"}}, "is not a spectrum"),
        ({"walls": None}, "changed after it was saved.*walls"),
        ({"energies": [1.0]}, "number of levels"),
        ({"coefficients_0": np.ones((2, 3))}, "does not fit its space"),
    ],
)
def test_a_newer_or_edited_file_is_refused(path, changes, message):
    rewrite(path, **changes)
    with pytest.raises(ValueError, match=message):
        kb.load(path)


def test_an_interrupted_save_leaves_the_old_file(path, monkeypatch):
    def interrupted(file, **arrays):
        file.write(b"PK")
        raise KeyboardInterrupt

    spectrum = kb.load(FORMAT_1)
    spectrum.save(path)
    monkeypatch.setattr(np, "savez", interrupted)
    with pytest.raises(KeyboardInterrupt):
        replace(spectrum, first=7).save(path)
    assert kb.load(path).first == 1 and list(path.parent.iterdir()) == [path]


def test_a_bad_path_is_named(path):
    spectrum = kb.load(FORMAT_1)
    with pytest.raises(FileNotFoundError, match="there is no folder"):
        spectrum.save(path / "inside")
    with pytest.raises(IsADirectoryError, match="is a folder"):
        spectrum.save(path.parent)
    with pytest.raises(FileNotFoundError, match=path.name):
        kb.load(path)
    with pytest.raises(TypeError, match="path must be"):
        spectrum.save(None)


@pytest.mark.filterwarnings("error")
def test_a_name_that_promises_a_table_gets_a_warning_and_still_works(tmp_path):
    spectrum = kb.load(FORMAT_1)
    for name in ("e.csv", "E.CSV", "e.txt", "e.json", "e.xlsx"):
        with pytest.warns(UserWarning, match=r"\.npz.*columns\)\.to_csv"):
            spectrum.save(tmp_path / name)
        assert_same_levels(kb.load(tmp_path / name), spectrum)
    for name in ("e", "e.dat", "e.zip", "c=0.5", "e.csv.npz"):
        spectrum.save(tmp_path / name)
        assert_same_levels(kb.load(tmp_path / name), spectrum)
