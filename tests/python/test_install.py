"""What pip installs, in fresh environments outside the checkout."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from problems import ROOT

# Nothing may come from the build folder.
ENVIRONMENT = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"} | {
    "MPLBACKEND": "agg",
    "SKBUILD_CMAKE_DEFINE": "CMAKE_C_FLAGS_RELEASE=-O0",  # compiles several times sooner
}


def run(*words, status=0, **variables):
    done = subprocess.run(
        words, env=ENVIRONMENT | variables, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    )
    assert done.returncode == status, done.stdout
    return done.stdout


def fresh_python(folder):
    run(sys.executable, "-m", "venv", folder)
    return Path(folder, "bin", "python").absolute()


@pytest.fixture(scope="module")
def url(tmp_path_factory):
    """Of a repository with the checkout as it is now, committed or not."""
    repository = tmp_path_factory.mktemp("repository")
    git = ["git", "-c", "user.name=test", "-c", "user.email=test@localhost", f"--git-dir={repository}/.git"]
    run("git", "init", repository)
    run(*git, "-C", ROOT, "--work-tree=.", "add", "--all")
    run(*git, "commit", "--no-verify", "--no-gpg-sign", "--message=The checkout")
    return f"git+file://{repository}@{run(*git, 'rev-parse', 'HEAD').strip()}"


def assert_the_readme_holds(python):
    """Each print of its example has its output beside it, as a comment."""
    example = re.search(r"^```python\n(.*?)^```", (ROOT / "README.md").read_text(), re.MULTILINE | re.DOTALL)[1]
    shown = re.findall(r"^print\(.*# (.*)", example, re.MULTILINE)
    assert len(shown) >= 3
    assert run(python, "-W", "error", "-c", example).splitlines()[-len(shown) :] == shown
    assert run(python, "-c", "import landflux; print(landflux.__file__)").startswith(str(python.parents[1]))
    assert "landflux steady" in run(python.with_name("landflux"), "steady", "-h")
    assert run(python, "-c", "import landflux as lf; print(lf.fixed('double-well', ranks=2)['command'])") == "fixed\n"


def test_the_readme_holds_from_a_git_url_and_from_a_wheel(url):
    """pip keeps the wheel that it builds from a commit, which saves compiling twice."""
    install = ["-m", "pip", "install", "--cache-dir", Path("cache").absolute(), "--no-compile"]
    python = fresh_python("from-git")
    run(python, *install, url)
    assert_the_readme_holds(python)

    (wheel,) = Path("cache").rglob("landflux-*.whl")
    python = fresh_python("from-wheel")
    run(python, *install, wheel)
    assert_the_readme_holds(python)


def test_without_petsc_pip_says_what_to_install():
    blind = "--config-settings=cmake.define.PKG_CONFIG_USE_CMAKE_PREFIX_PATH=OFF"
    pip = [sys.executable, "-m", "pip", "wheel", "--no-deps", blind, ROOT]
    said = " ".join(run(*pip, status=1, PKG_CONFIG_LIBDIR=os.getcwd(), PKG_CONFIG_PATH="").split())
    assert "landflux needs PETSc 3.18 or later" in said
    assert "apt install" in said and "libpetsc-real-dev" in said and "conda install" in said
