"""make site, and the workflow that runs it."""

import argparse
import os
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
import sample_book
import yaml

from tools.handouts.worksheets import worksheet
from tools.notebooks.chapters import NOTEBOOKS, ROOT, code_cells
from tools.publishing.site import settings
from tools.repository import repository_address

REPOSITORY = "https://github.com/owner/name"


def make(root, *arguments, **environment):
    """Run make in the environment of these tests, which it must not install again."""
    ready = ["-o", ".venv/.ready", f"BIN={Path(sys.executable).parent}"]
    return subprocess.run(
        [shutil.which("make"), *ready, *arguments],
        cwd=root,
        env=os.environ | {"MAKEFLAGS": "", "PYTHONPATH": str(root)} | environment,
        capture_output=True,
        text=True,
    )


needs_make = pytest.mark.skipif(not shutil.which("make"), reason="needs make")


@pytest.mark.parametrize("ending", ["", "/", ".git", ".git/"])
@pytest.mark.parametrize("name", ["name", "my.book-2_b", "owner.github.io", "legit"])
def test_an_address_loses_its_ending(name, ending):
    address = f"https://github.com/an-owner/{name}"
    assert repository_address(address + ending) == address


@pytest.mark.parametrize(
    "address",
    [
        "owner/name",
        "git@github.com:owner/name.git",
        "https://example.org/owner/name",
        "https://github.com/owner",
        "https://github.com/owner/..",
        "https://github.com/owner/náme",
        f"{REPOSITORY}/tree/main",
        f"{REPOSITORY}?tab=readme",
        f"{REPOSITORY}\n",
    ],
)
def test_a_bad_address_is_refused(address):
    with pytest.raises(argparse.ArgumentTypeError, match="must look like"):
        repository_address(address)


@needs_make
def test_a_bad_address_reaches_the_error_as_it_was_typed():
    address = f'{REPOSITORY}$x "it\'s" `pwd`'
    done = make(ROOT, "site", f"REPOSITORY={address}")
    assert done.returncode and f"got {address!r}" in done.stderr
    assert "Traceback" not in done.stderr


def test_without_a_repository_the_site_names_none():
    assert not re.search("github|binder|_button", str(settings({}, "")))
    assert "%pip" not in str(worksheet(NOTEBOOKS[0]))


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_worksheet_installs_the_package_before_it_needs_it(path):
    first = code_cells(worksheet(path, REPOSITORY))[0]
    assert f'"fas-utils[notebook] @ git+{REPOSITORY}"' in first.source


@needs_make
@pytest.mark.slow
def test_a_site_without_tex_and_then_a_plain_book(tmp_path):
    def sources():
        files = [path for path in tmp_path.rglob("*") if path.is_file()]
        made = {"_build", "__pycache__"}
        return {f: f.read_bytes() for f in files if not made & set(f.parts)}

    sample_book.write_book(tmp_path, sample_book.chapter())
    shutil.copy(ROOT / "Makefile", tmp_path)
    before = sources()
    done = make(tmp_path, "site", f"REPOSITORY={REPOSITORY}.git", PATH="")
    assert done.returncode == 0, done.stderr
    assert "the site has no PDF" in done.stdout
    assert sources() == before

    site = tmp_path / "_build" / "site"
    front_page = (site / "chapters" / "index.html").read_text("utf-8")
    offered = re.findall(r'href="(\S+)" download', front_page)
    assert offered == ["../figures.zip", "../worksheets.zip"]
    assert (
        "figures/figure-00-01.png" in zipfile.ZipFile(site / "figures.zip").namelist()
    )
    assert (site / ".nojekyll").exists()
    notebook = f"chapters/{sample_book.NAME}.ipynb"
    chapter = (site / notebook).with_suffix(".html").read_text("utf-8")
    binder = "https://mybinder.org/v2/gh/owner/name/HEAD"
    assert f'href="{binder}?urlpath=lab/tree/{notebook}"' in chapter
    assert f'href="{REPOSITORY}/blob/HEAD/{notebook}' in chapter
    archive = zipfile.ZipFile(site / "worksheets.zip")
    sheet = archive.read(f"worksheets/{sample_book.NAME}.ipynb").decode()
    assert f"git+{REPOSITORY}" in sheet

    assert make(tmp_path, "book").returncode == 0
    for page in (tmp_path / "_build" / "html" / "chapters").glob("*.html"):
        assert not re.search(r"\.zip|owner/name", page.read_text("utf-8"))


def test_the_workflow_only_calls_make_and_only_publishing_may_write():
    workflow = yaml.safe_load((ROOT / ".github/workflows/book.yml").read_text())
    jobs = workflow["jobs"]
    steps = [step for job in jobs.values() for step in job["steps"]]
    commands = [step["run"] for step in steps if "run" in step]
    targets = re.findall(r"(?m)^([\w-]+):", (ROOT / "Makefile").read_text())
    assert "make test" in commands
    assert set(commands) <= {f"make {target}" for target in targets}
    assert workflow["permissions"] == {}
    assert jobs["test"]["permissions"] == {"contents": "read"}
    assert jobs["publish"]["needs"] == "test"
