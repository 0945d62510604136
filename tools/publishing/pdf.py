"""Typeset the book as one PDF: python -m tools.publishing.pdf"""

import re
import shutil
import subprocess
import sys
from pathlib import Path

from tools.notebooks.chapters import NOTEBOOKS, ROOT
from tools.notebooks.execute import executed, side_by_side
from tools.publishing.build import jupyter_book

NAME = "fluid-antenna-channel"
PACKAGE_LIST = Path(__file__).with_name("tex_packages.txt")
PACKAGES = " ".join(PACKAGE_LIST.read_text("utf-8").split())
ADVICE = (
    "The PDF needs XeLaTeX, latexmk and the GNU FreeFont fonts. On Debian or Ubuntu:\n"
    f"  sudo apt-get install --no-install-recommends {PACKAGES}\n"
    "Elsewhere, a full TeX Live or MacTeX has them all."
)
# The margin is 70 points wide, and the eye misses an overhang of five.
OVERHANG_POINTS = 5
OVERFULL = re.compile(r"Overfull \\[hv]box \((?P<points>[\d.]+)pt.*")
MISSING = re.compile(r"Missing character.*|LaTeX Warning: .*undefined.*")


def layout_faults(log: str) -> list[str]:
    faults = []
    for overfull in OVERFULL.finditer(log):
        if float(overfull["points"]) > OVERHANG_POINTS:
            faults.append(overfull[0])
    return faults + MISSING.findall(log)


def has_tex() -> bool:
    return bool(shutil.which("xelatex") and shutil.which("latexmk"))


def typeset(folder: Path) -> Path:
    """Run LaTeX in the folder, and copy the PDF to the folder above."""
    command = ["latexmk", "-xelatex", "-halt-on-error", "-interaction=batchmode", NAME]
    latexmk = subprocess.run(command, cwd=folder, capture_output=True)
    log_file = folder / f"{NAME}.log"
    log = log_file.read_text("utf-8", errors="replace")
    if latexmk.returncode:
        errors = "\n".join(re.findall(r"(?m)^!.*", log))
        advice = ADVICE if re.search("not (be )?found", errors) else ""
        sys.exit(f"{errors}\nLaTeX failed: see {log_file}\n{advice}")
    pdf = Path(shutil.copy(folder / f"{NAME}.pdf", folder.parent))
    if faults := layout_faults(log):
        sys.exit("\n".join([*faults, f"{pdf} has these faults: see {log_file}"]))
    return pdf


def write() -> Path:
    folder = ROOT / "_build" / "latex"
    shutil.rmtree(folder, ignore_errors=True)
    jupyter_book("--builder", "latex")
    return typeset(folder)


def main() -> None:
    if not has_tex():
        sys.exit(ADVICE)
    side_by_side(executed, NOTEBOOKS)
    print(f"The PDF is {write().relative_to(ROOT)}")


if __name__ == "__main__":
    main()
