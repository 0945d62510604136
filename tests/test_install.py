"""Install into clean environments outside the checkout. These need a package index."""

import shutil
import subprocess
import sys
import venv
import zipfile

import nbformat
import pytest

from tools.handouts.worksheets import worksheet
from tools.notebooks.chapters import NOTEBOOKS, ROOT, code_cells, read, tagged, tags

pytestmark = pytest.mark.install
OLDEST = "numpy==1.24.0", "scipy==1.10.0"
BINDERS_OWN = "notebook==7.4.7"  # in the base environment of repo2docker
OLDEST_EXTRAS = "matplotlib==3.8.0", "ipywidgets==7.7.0", "pillow==9.2.0"

# A kernel only reports an error in drawing an output, so this draws one without it.
MOVE_A_SLIDER = """
import ipywidgets
from fas_utils.notebook import Explorer, Slider

def draw(figure, slope):
    figure.subplots().plot([0, 1], [0, slope])

explorer = Explorer(draw, "A line.", slope=Slider("Slope", [1, 2], start=1))
data, _ = explorer._repr_mimebundle_()
view = data["application/vnd.jupyter.widget-view+json"]
slider, error, image = ipywidgets.Widget.widgets[view["model_id"]].children
slider.value = 2
assert error.value == ""
assert image.value == explorer.picture(slope=2) != explorer.picture()
print(ipywidgets.__version__)
"""
EXECUTE = """
import sys, nbclient, nbformat

notebook = nbformat.read(sys.argv[1], as_version=4)
nbformat.write(nbclient.execute(notebook), sys.argv[1])
"""
FIRST_CHAPTER = "chapters/01-introduction.ipynb"
WIDGET = "application/vnd.jupyter.widget-view+json"


@pytest.fixture
def python(tmp_path):
    venv.create(tmp_path / "env", with_pip=True)
    shutil.copy(ROOT / "README.md", tmp_path)
    program = tmp_path / "env" / ("Scripts" if sys.platform == "win32" else "bin")

    def run(*arguments, cwd=tmp_path):
        command = [program / "python", *arguments]
        done = subprocess.run(command, cwd=cwd, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    return run


def test_from_a_git_url_then_on_binder_then_from_a_worksheet(
    python, tmp_path, monkeypatch
):
    """One environment serves all three, since NumPy and SciPy are slow to install."""
    monkeypatch.delenv("PYTHONPATH", raising=False)
    clone = tmp_path / "clone"
    subprocess.run(["git", "clone", "--quiet", ROOT, clone], check=True)
    check_a_git_url(python)
    python("-m", "pip", "uninstall", "--yes", "fas-utils")
    check_binder(python, clone)
    python("-m", "pip", "uninstall", "--yes", "fas-utils")
    check_a_hosted_worksheet(python, clone, monkeypatch)


def check_a_git_url(python):
    python("-m", "pip", "install", f"git+{ROOT.as_uri()}")
    assert "5 passed" in python("-m", "doctest", "-v", "README.md")
    listing = python("-m", "pip", "list", "--format=freeze").replace("_", "-").split()
    names = {line.split("==")[0] for line in listing} - {"pip", "setuptools"}
    assert names == {"fas-utils", "numpy", "scipy"}


def check_binder(python, clone):
    python("-m", "pip", "install", BINDERS_OWN)
    python("-m", "pip", "install", "-r", ".binder/requirements.txt", cwd=clone)
    python("-m", "pip", "check")
    installed = set(python("-m", "pip", "freeze").replace("_", "-").lower().split())
    pinned = installed & set((ROOT / "requirements.txt").read_text().split())
    names = {line.split("==")[0] for line in pinned}
    assert {"numpy", "scipy", "jupyterlab", "jupyterlab-myst"} <= names
    assert not {"jupyter-book", "sphinx", "pytest", "playwright"} & names

    chapter = clone / FIRST_CHAPTER
    calculator = next(path.name for path in NOTEBOOKS if tagged(path, "calculator"))
    assert WIDGET in outputs(python, chapter, "explorer")[-1].data
    assert WIDGET in outputs(python, chapter.parent / calculator, "calculator")[-1].data


def check_a_hosted_worksheet(python, clone, monkeypatch):
    # Git fetches the clone in place of this address, and may use nothing but files.
    repository = "https://github.com/owner/name"
    monkeypatch.setenv("GIT_ALLOW_PROTOCOL", "file")
    monkeypatch.setenv("GIT_CONFIG_COUNT", "1")
    monkeypatch.setenv("GIT_CONFIG_KEY_0", f"url.{clone.as_uri()}.insteadOf")
    monkeypatch.setenv("GIT_CONFIG_VALUE_0", repository)
    uploaded = clone.parent / "uploaded.ipynb"
    nbformat.write(worksheet(ROOT / FIRST_CHAPTER, repository), uploaded)
    assert "not yet" in outputs(python, uploaded, "self-check")[0].text
    assert f"git+{repository}" in python("-m", "pip", "freeze")


def outputs(python, path, tag):
    """Run the notebook where it lies, and return what the cells with this tag show."""
    python("-c", EXECUTE, path, cwd=path.parent)
    cells = [cell for cell in code_cells(read(path)) if tag in tags(cell)]
    return [output for cell in cells for output in cell.outputs]


@pytest.mark.skipif(sys.version_info >= (3, 12), reason="NumPy 1.24 needs Python 3.11")
def test_a_wheel_with_the_oldest_dependencies(python, tmp_path):
    source = tmp_path / "source"
    shutil.copytree(ROOT / "fas_utils", source / "fas_utils")
    for name in "pyproject.toml", "README.md":
        shutil.copy(ROOT / name, source)
    python("-m", "pip", "wheel", "--no-deps", source)
    (wheel,) = tmp_path.glob("*.whl")
    files = zipfile.ZipFile(wheel).namelist()
    assert {"fas_utils/py.typed", "fas_utils/notebook/__init__.py"} <= set(files)

    testing = "pytest", "mpmath", "nbclient", "ipykernel"
    python(
        "-m", "pip", "install", f"{wheel}[notebook]", *OLDEST, *OLDEST_EXTRAS, *testing
    )
    assert "5 passed" in python("-m", "doctest", "-v", "README.md")
    shutil.copytree(ROOT / "tests", tmp_path / "tests")
    rooms = "channel", "models", "tail", "numerics/test_marcum.py"
    paths = [f"tests/{room}" for room in rooms]
    quick = "-k", "not rising", "-m", "not sweep"
    python("-m", "pytest", "-o", "pythonpath=tests", *quick, *paths)

    # A chapter downloaded alone, with a figure and two explorers.
    shutil.copy(ROOT / "chapters" / "05-spectrum.ipynb", tmp_path / "alone.ipynb")
    python("-c", EXECUTE, "alone.ipynb")
    (tmp_path / "explore.py").write_text(MOVE_A_SLIDER)
    assert python("explore.py").startswith("7.7.")
