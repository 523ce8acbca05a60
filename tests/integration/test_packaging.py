"""Each way of installing, into a new environment outside the checkout."""

import os
import subprocess
import sys
import zipfile

import pytest

from tests.running import DATA, ROOT

OUTSIDE = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}


def run(*command, cwd, code=0):
    done = subprocess.run(command, cwd=cwd, env=OUTSIDE, capture_output=True, text=True)
    assert done.returncode == code, done.stdout[-3000:] + done.stderr[-3000:]
    return done.stdout + done.stderr


@pytest.fixture(scope="module")
def clone(tmp_path_factory):
    """What is committed, so that a file that was never added shows."""
    folder = tmp_path_factory.mktemp("clone")
    run("git", "clone", "--quiet", ROOT, folder, cwd=folder)
    return folder


@pytest.fixture(scope="module")
def sources(clone):
    """build makes the wheel from the sdist."""
    said = run(sys.executable, "-m", "build", cwd=clone)
    assert "DeprecationWarning" not in said
    return {
        "sdist": next(clone.glob("dist/*.tar.gz")),
        "wheel": next(clone.glob("dist/*.whl")),
        "git": f"git+file://{clone}",
    }


def install(source, folder):
    run(sys.executable, "-m", "venv", "env", cwd=folder)
    run("env/bin/pip", "install", "--no-cache-dir", source, cwd=folder)


@pytest.mark.parametrize("kind", ["sdist", "wheel", "git"])
def test_dedup_runs_after_installing(sources, kind, tmp_path, cli):
    install(sources[kind], tmp_path)
    arguments = ["dedup", "-I", DATA / "example.bam", "--out-sam", "-v0"]
    records = cli.ok(*arguments).text
    assert run("env/bin/umidedup", *arguments, cwd=tmp_path) == records
    assert run("env/bin/python", "-m", "umidedup", *arguments, cwd=tmp_path) == records


def test_the_wheel_has_every_extension_and_stub_and_no_sources(sources, clone):
    with zipfile.ZipFile(sources["wheel"]) as wheel:
        names = wheel.namelist()

    def in_clone(pattern):
        return {str(path.relative_to(clone)) for path in clone.glob(f"umidedup/**/{pattern}")}

    extensions = {name.partition(".")[0] + ".pyx" for name in names if name.endswith(".so")}
    assert extensions == in_clone("*.pyx")
    assert {"umidedup/py.typed", "umidedup/__init__.pyi", *in_clone("*.pyi")} <= set(names)
    assert not [name for name in names if name.endswith((".cpp", ".pyx"))]


def test_the_core_has_no_extras_and_says_how_to_get_them(sources, tmp_path):
    install(sources["wheel"], tmp_path)
    installed = run("env/bin/pip", "freeze", cwd=tmp_path)
    assert not [name for name in ("dask", "distributed", "matplotlib") if name in installed]
    dedup = ["env/bin/umidedup", "dedup", "-I", DATA / "example.bam", "-S", "out.bam"]
    assert "pip install '.[plot]'" in run(*dedup, "--report=r.html", cwd=tmp_path, code=2)
    assert "pip install '.[dask]'" in run(*dedup, "--workers=2", cwd=tmp_path, code=2)
    assert not (tmp_path / "out.bam").exists()

    run("env/bin/pip", "install", f"{sources['wheel']}[plot]", cwd=tmp_path)
    run(*dedup, "--report=r.html", cwd=tmp_path)
    assert "Saturation" in (tmp_path / "r.html").read_text()
