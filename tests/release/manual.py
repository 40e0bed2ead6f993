"""manual.py SOURCES BUILD: the manual's links lead somewhere, and its commands print what it shows.

Each `console` block runs, in one shell for each page, from what looks like the top of a built tree.
A block after a comment that starts "<!-- not run" is left out. In a block:

    $ command # exits with 1           has that status; any other command has 0
    $ command # your numbers differ    any number matches any other
    ...                                any text within a line, or alone, any lines

A command that is shown with no output may print anything. Runs of spaces count as one.
"""

import re
import subprocess
import sys
import tempfile
from pathlib import Path

END = "--- status "


def anchors(page):
    prose = re.sub(r"^```.*?^```", "", page.read_text(), flags=re.M | re.S)
    titles = re.findall(r"^#+ (.*)", prose, re.M)
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


def broken_links(page, text):
    for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", text):
        file, _, anchor = link.partition("#")
        target = page.parent / file if file else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            yield f"{page}: the link to {link} is broken"


def commands(text):
    """Each command, with the lines that are shown after it."""
    for skip, block in re.findall(r"^(<!-- not run.*\n)?```console\n((?s:.*?))^```", text, re.M):
        if not skip:
            yield from re.findall(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", block, re.M)


def squeezed(text):
    return [" ".join(line.split()) for line in text.splitlines() if line.strip()]


def matches(command, shown, printed):
    pattern = ""
    for line in squeezed(shown):
        exact = ".*".join(map(re.escape, line.split("...")))
        if "your numbers differ" in command:
            exact = re.sub(r"\b(0x[0-9a-f]+|\d+)\b", "(0x[0-9a-f]+|[0-9]+)", exact)
        pattern += r"(.*\n)*?" if line == "..." else exact + "\n"
    return not shown or re.fullmatch(pattern, "".join(f"{line}\n" for line in squeezed(printed)))


def wrong_commands(page, text, sources, build):
    steps = list(commands(text))
    script = f"PATH={build}:{build}/elide:$PATH\n" if page.parent.name == "docs" else ""
    script += "".join(f"{command}\necho {END}$?\n" for command, _ in steps)
    with tempfile.TemporaryDirectory() as folder:
        top = Path(folder)
        (top / "build").mkdir()
        for name in "docs", "verify":
            (top / name).symlink_to(sources / name)
        for name in "elide", "elide-verify":
            (top / "build" / name).symlink_to(build / name)
        log = subprocess.run(["bash", "-c", f"exec 2>&1 </dev/null\n{script}"], cwd=top,
                             stdout=subprocess.PIPE, text=True).stdout
    results = re.findall(rf"(.*?){END}(\d+)\n", log, re.S)
    if len(results) != len(steps):
        yield f"{page}: the shell stopped early:\n{log}"
    for (command, shown), (printed, status) in zip(steps, results):
        expected = re.search(r"# exits with (\d+)", command)
        if status != (expected[1] if expected else "0"):
            yield f"{page}: `{command}` exited with {status}:\n{printed}"
        elif not matches(command, shown, printed):
            yield f"{page}: `{command}` is shown to print\n{shown}but printed\n{printed}"


def main():
    sources, build = (Path(argument).resolve() for argument in sys.argv[1:])

    def faults(page, text):
        return [*broken_links(page, text), *wrong_commands(page, text, sources, build)]

    pages = [sources / "README.md", *sorted((sources / "docs").rglob("*.md"))]
    found = [fault for page in pages for fault in faults(page, page.read_text())]
    for page in pages:
        if page.parent.name == "guides" and len(list(commands(page.read_text()))) < 5:
            found.append(f"{page}: too few of its commands were found")
    for wrong in (
        "[a page](docs/none.md)",
        "[a section](docs/glossary.md#none)",
        "```console\n$ false\n```",
        "```console\n$ true # exits with 1\n```",
        "```console\n$ echo 2 holds\n3 holds\n```",
        "```console\n$ echo 2 holds # your numbers differ\n... refuted\n```",
        "```console\n$ seq 3\n1\n3\n```",
        "```console\n$ seq 3\n...\n2\n```",
    ):
        if not faults(pages[0], wrong):
            found.append(f"this wrong page passes:\n{wrong}")
    print(*found, sep="\n")
    return bool(found)


sys.exit(main())
