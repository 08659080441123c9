import io
import json
from pathlib import Path

import numpy as np
import pytest
from support import kybe

from kybe_lib.edition._cli.main import main


def strict(path):
    return json.loads(path.read_text(encoding="utf-8"), parse_constant=pytest.fail)


@pytest.mark.slow
def test_results_then_a_failure_that_leaves_them_intact(tmp_path, kybe_here):
    out, file = tmp_path / "my {runs}", tmp_path / "p.yaml"
    file.write_text("n_levels: 9\nc: 3\n", encoding="utf-8")
    overrides = "-p", "c", "inf", "-p", "n_levels", "2"
    done = kybe_here("run", "index", "-f", file, *overrides, "--out", out)
    assert done.returncode == 0, done.stderr
    result = strict(out / "index.json")
    assert (
        result["format_version"] == 1
        and result["parameters"].items() >= {"c": "inf", "n_levels": 2}.items()
    )
    assert strict(out / "index.ipynb")["cells"]  # or JupyterLab cannot open it
    assert result["versions"]["numpy"] == np.__version__
    assert np.allclose(result["energies"], 16 * np.pi**2 / 3, rtol=1e-8, atol=0)

    before = {path: path.read_bytes() for path in out.iterdir()}
    failed = kybe_here("run", "index", "-p", "c", "-1e9", "--out", out)
    assert failed.returncode == 1 and len(failed.stderr.splitlines()) == 2
    assert "limit of attraction" in failed.stderr
    assert "limit of attraction" in (out / "index.failed.ipynb").read_text(encoding="utf-8")
    assert all(path.read_bytes() == content for path, content in before.items())


@pytest.mark.parametrize(
    "words, cause",
    [
        (["run", "lqcz"], "Did you mean lqzc"),
        (["run", "lqzc", "-p", "n_level", "3"], "Did you mean n_levels"),
        (["run", "your-billiard", "-p", "kappa", "1"], "'kappa'. The choices are"),
        (["sweep", "walls", "-g", "robin", "[hard, soft]"], "'neumann'], not 'soft'"),
        (["run", "lqzc", "-p", "c", "-1,5"], "decimal comma"),
        (["run", "lqzc", "-f", "absent.yaml"], "absent.yaml"),
        (["sweep", "lqzc", "-g", "c", "1,5"], "square brackets"),
        (["sweep", "lqzc", "-g", "c", "[]"], "at least 1"),
        (["sweep", "lqzc", "-g", "c", "0:1:1e9"], "count"),
        (["sweep", "lqzc", "-g", "c", "[1]", "-p", "c", "2"], "twice"),
    ],
)
def test_bad_input_is_refused_before_anything_is_made(tmp_path, capsys, words, cause):
    assert main([*words, "--out", str(tmp_path / "out")]) == 2
    assert cause in capsys.readouterr().err and not (tmp_path / "out").exists()


def test_help_lists_a_chapters_parameters(capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["run", "lqzc", "--help"])
    text = capsys.readouterr().out
    assert "n_levels = 100" in text and "the length of the diagonal" in text and "walls" not in text


def test_help_in_a_code_page_without_pi(monkeypatch):
    monkeypatch.setattr("sys.stdout", console := io.TextIOWrapper(io.BytesIO(), "cp1252"))
    with pytest.raises(SystemExit, match="0"):
        main(["run", "three-rules", "--help"])
    console.flush()
    assert rb"\u03c0k/N" in console.buffer.getvalue()


@pytest.mark.slow
def test_a_run_that_warns_into_a_folder_that_the_code_page_cannot_spell(tiny_book, monkeypatch):
    monkeypatch.delenv("OMP_NUM_THREADS")
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")
    done = kybe("run", "index", "-p", "c", "2", "--out", "结果")
    assert done.returncode == 0 and done.stderr == "kybe run: warning: two is doubtful.\n"
    assert "UserWarning: two is doubtful." in Path("结果/index.ipynb").read_text(encoding="utf-8")
    assert strict(Path("结果/index.json"))["threads"] is None  # a single run may use every core


@pytest.mark.slow
def test_an_address_is_taken_from_the_command_line_only(tiny_book, kybe_here):
    assert kybe_here("run", "index", "-p", "scheduler", "a://b", "--out", ".").returncode == 0
    assert strict(Path("index.json"))["address"] == "a://b"
    assert "is ignored" in kybe_here("run", "index", "-f", "index.json", "--out", ".").stderr
    assert strict(Path("index.json"))["address"] is None
