"""Runs the examples in the README and the guides. To rewrite their output and figures in place:

    python tests/guides.py [PAGE.md ...]

A page is run from top to bottom in an empty folder that has a copy of `designs/`. It may hold:

- A fenced block with `title="NAME"` after its language. The block is saved as that file.
- A `console` block. Each command starts with `$ planner`, and is followed by the first paragraph
  of its output. After `<!-- also: TEXT -->`, the last command of the next block also shows the
  first later paragraph that contains TEXT.
- `<!-- figure: NAME -->` above an image. That is the figure NAME of the latest command.

A number in **bold** is quoted from the output, and must be found in the output on its page.
"""

import io
import re
import shlex
import shutil
import sys
import tempfile
import textwrap
from contextlib import chdir, redirect_stderr, redirect_stdout
from pathlib import Path
from unittest import mock

from PIL import Image
from places import DESIGNS, ROOT

from planner import cli
from planner.cli import meter

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs" / "guides").glob("*.md"))]
WIDTH, IMAGE_WIDTH = 100, 800

PART = re.compile(
    r'^```\w+ title="(?P<file>[^"]+)"\n(?P<content>.*?)^```'
    r"|^(?:<!-- also: (?P<also>[^\n]*) -->\n)?```console\n(?P<session>.*?)^```"
    r"|^<!-- figure: (?P<figure>\S+) -->\n!\[[^]]*\]\((?P<image>[^)]+)\)",
    re.M | re.S,
)
COMMAND = re.compile(r"^\$ planner (?:[^\n]*\\\n)*[^\n]*", re.M)
NUMBER = re.compile(r"\d+(?:[.,]\d+)*")


def rerun(page, folder, draw=False):
    """The page's text with fresh output. `draw` also replaces its images."""
    shutil.copytree(DESIGNS, folder / "designs")
    text, pieces, done, latest = page.read_text("utf-8"), [], 0, ""
    with chdir(folder):
        for part in PART.finditer(text):
            if part["file"]:
                Path(part["file"]).write_text(part["content"], "utf-8")
            elif part["session"]:
                *earlier, latest = COMMAND.findall(part["session"])
                pieces.append(text[done : part.start("session")])
                pieces += [f"{command}\n{excerpt(output_of(command))}" for command in earlier]
                pieces.append(f"{latest}\n{excerpt(output_of(latest), part['also'])}")
                done = part.end("session")
            elif draw:
                output_of(f"{latest} --figures drawn")
                save_small(Path("drawn", f"{part['figure']}.png"), page.parent / part["image"])
    return "".join(pieces) + text[done:]


def output_of(command):
    """Both streams, in the order in which a terminal shows them, without the progress lines."""
    arguments, screen = shlex.split(command.replace("\\\n", " "))[2:], io.StringIO()
    with (
        mock.patch.object(meter, "PATIENCE", 3600),
        mock.patch.dict("os.environ", COLUMNS=str(WIDTH)),
        redirect_stdout(screen),
        redirect_stderr(screen),
    ):
        try:
            cli.run(arguments)
        except SystemExit as leaving:
            assert not leaving.code, f"{command}\n{screen.getvalue()}"
    return re.sub(r"^Compiling .*\n", "", screen.getvalue(), flags=re.M)


def excerpt(output, also=None):
    """The first paragraph and any that `also` selects. Three dots stand for what is left out."""
    paragraphs, chosen = output.strip("\n").split("\n\n"), {0}
    if also:
        matching = [i for i, paragraph in enumerate(paragraphs) if i and also in paragraph]
        assert matching or also in paragraphs[0], f"No paragraph contains {also!r}:\n{output}"
        chosen.update(matching[:1])
    lines = []
    for i, paragraph in enumerate(paragraphs):
        if i in chosen:
            lines += map(wrapped, paragraph.splitlines())
        elif i - 1 in chosen:
            lines.append("...")
    return "".join(f"{line}\n" for line in lines)


def wrapped(line):
    """Sentences are wrapped to fit the page. Tables, and options to be copied, are not."""
    if "  " in line or "──" in line:
        return line.rstrip()
    return textwrap.fill(line, WIDTH, break_long_words=False, break_on_hyphens=False)


def save_small(source, target):
    picture = Image.open(source).convert("RGB")
    picture.thumbnail((IMAGE_WIDTH, 2 * IMAGE_WIDTH), Image.Resampling.LANCZOS)
    picture.quantize(128, dither=Image.Dither.NONE).save(target, optimize=True)


def misquoted(text):
    """The numbers in bold that no output on the page shows."""
    sessions = " ".join(COMMAND.sub("", part["session"] or "") for part in PART.finditer(text))
    bold = " ".join(re.findall(r"\*\*(.+?)\*\*", text, re.S))
    return sorted(set(NUMBER.findall(bold)) - set(NUMBER.findall(sessions)))


def main(names):
    stale = False
    for page in [Path(name).resolve() for name in names] or PAGES:
        with tempfile.TemporaryDirectory() as folder:
            text = rerun(page, Path(folder), draw=True)
        page.write_text(text, "utf-8")
        print(f"Rewrote {page.relative_to(ROOT)}")
        if numbers := misquoted(text):
            print(f"  Correct its prose: the output no longer shows {', '.join(numbers)}.")
            stale = True
    return int(stale)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
