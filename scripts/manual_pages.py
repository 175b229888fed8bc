"""Writes a manual page for each function of the public headers: manual_pages.py FOLDER HEADER..."""

import re
import sys
from pathlib import Path

ENTRY = re.compile(r"/\*@C\n(.*?)@\*/\s*PETSC_EXTERN (.*?;)", re.DOTALL)


def markup(text: str) -> str:
    return "\\&" + re.sub(r"`([^`]*)`", r"\\fB\1\\fP", text.strip().replace("-", "\\-"))


def page(comment: str, declaration: str, header: str) -> tuple[str, str]:
    """Returns the function's name and its page."""
    summary, collectivity, *paragraphs = [part.strip("\n") for part in comment.split("\n\n")]
    name = summary.split()[0]
    lines = [f'.TH {name} 3 "" taormtr', ".SH NAME", markup(summary)[2:], ".SH SYNOPSIS", f"#include <{header}>", ".PP",
             markup(" ".join(declaration.split())), ".PP", markup(collectivity)]
    for paragraph in paragraphs:
        title, _, body = paragraph.partition(":")
        lines.append(".SH " + title.strip().replace(".seealso", "see also").upper())
        for line in body.strip("\n").splitlines():
            item = re.match(r"[-+.] (.*?)\s+- (.*)", line)
            lines += [".TP", markup(f"`{item[1]}`"), markup(item[2])] if item else [markup(line)]
    return name, "\n".join(lines) + "\n"


def main(folder: Path, headers: list[Path]) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for header in headers:
        for comment, declaration in ENTRY.findall(header.read_text()):
            name, text = page(comment, declaration, header.name)
            (folder / f"{name}.3").write_text(text)


if __name__ == "__main__":
    main(Path(sys.argv[1]), [Path(argument) for argument in sys.argv[2:]])
