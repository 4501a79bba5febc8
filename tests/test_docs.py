"""The manual names only files, tests and headings that exist."""

import ast
import functools
import re
from pathlib import Path
from urllib.parse import unquote

import pytest

ROOT = Path(__file__).resolve().parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def prose(page):
    return re.sub(r"^ *```.*?^ *```", "", page.read_text(encoding="utf-8"), flags=re.DOTALL | re.MULTILINE)


def anchors(page):
    headings = re.findall(r"^#+ (.+)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def dead_links(page):
    dead = []
    for link in re.findall(r"\]\(([^)\s]+)", re.sub(r"`[^`\n]*`", "", prose(page))):
        if re.match(r"[a-z]+:", link):
            continue
        path, _, anchor = unquote(link).partition("#")
        target = page.parent / path if path else page
        if not target.exists() or (anchor and target.suffix == ".md" and anchor not in anchors(target)):
            dead.append(link)
    return dead


@functools.cache
def defined(path):
    tree = ast.parse(path.read_text(encoding="utf-8"))
    return {node.name for node in ast.walk(tree) if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef)}


def exists(reference):
    path, _, name = reference.partition("::")
    return (ROOT / path).exists() and (not name or name in defined(ROOT / path))


def sections():
    """Each row of the traceability tables: its section, and the references to code and to tests."""
    for line in prose(ROOT / "docs/traceability.md").splitlines():
        if line.startswith("| ") and not line.startswith("| Section |"):
            section, _, code, tests = line[1:-1].split("|")
            yield section.strip(), re.findall("`(.+?)`", code), re.findall("`(.+?)`", tests)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_no_link_is_dead(page):
    assert dead_links(page) == []


def test_every_traced_path_and_test_exists():
    references = {reference for _, code, tests in sections() for reference in (*code, *tests)}
    assert references
    assert sorted(reference for reference in references if not exists(reference)) == []


def test_every_section_with_code_has_a_test():
    assert [name for name, code, tests in sections() if code and not any("::test_" in test for test in tests)] == []


def test_a_dead_link_and_a_wrong_reference_are_noticed(tmp_path):
    page = tmp_path / "a.md"
    page.write_text("# The level (1.2)\n[a](a.md#the-level-12) [b](b.md) ![c](c.png) [d](#d) [e](https://example.org)")
    assert dead_links(page) == ["b.md", "c.png", "#d"]
    assert exists("tests/test_docs.py::test_no_link_is_dead")
    assert not exists("tests/test_docs.py::test_no_link")
    assert not exists("tests/absent.py")
