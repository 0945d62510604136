"""What the PDF's script says when it cannot succeed."""

import os
import subprocess
import sys

from tools.notebooks.chapters import ROOT
from tools.publishing.pdf import PACKAGES, layout_faults


def test_without_tex_the_pdf_says_what_to_install(tmp_path):
    command = [sys.executable, "-m", "tools.publishing.pdf"]
    bare = os.environ | {"PATH": str(tmp_path)}
    done = subprocess.run(command, cwd=ROOT, env=bare, capture_output=True, text=True)
    assert done.returncode == 1 and PACKAGES in done.stderr
    assert "texlive-xetex" in PACKAGES.split()
    assert "Traceback" not in done.stderr


def test_what_runs_off_a_page_is_a_fault():
    wide = r"Overfull \hbox (31.2pt too wide) in paragraph at lines 3--4"
    glyph = "Missing character: There is no ≲ in font FreeSerif"
    log = "\n".join([r"Overfull \hbox (0.4pt too wide)", wide, glyph])
    assert layout_faults(log) == [wide, glyph]
