"""The manual's examples print what it shows, and its links lead somewhere.

A `text` block straight after an `sh` or `python` block is that block's standard output. A line `...` stands
for any lines left out. Times, such as `0.05 s`, may differ.
"""

import re
import shlex
import shutil
from pathlib import Path

import pytest
import typer.main

import spinefast as sf
from spinefast.cli import main
from spinefast.cli.app import build_app
from spinefast.model.failures.impact import Impact
from spinefast.model.plans.plan import Plan

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
EXAMPLE = re.compile(r"^```(python|sh)\n((?s:.*?))^```\n(?:\n*```text\n((?s:.*?))^```)?", re.M)
COMMAND = re.compile(r"(?:^|&& \.venv/bin/)spinefast (.*)", re.M)
TIME = re.compile(r"\b\d[\d.,]* m?s\b")


def examples(page):
    """Return each example's language, its code, and its output, which is empty if none is shown."""
    return EXAMPLE.findall(page.read_text(encoding="utf-8"))


def run(language, code, names):
    """Run a Python block among the page's `names`, or a shell block's `spinefast` commands."""
    if language == "python":
        exec(compile(code, "<example>", "exec"), names)
        return
    for line in COMMAND.findall(code.replace("\\\n", " ")):
        with pytest.raises(SystemExit) as end:
            main(shlex.split(line, comments=True))
        assert end.value.code == 0, line


def masked_lines(text):
    return [TIME.sub("<time>", line).rstrip() for line in text.strip("\n").splitlines()]


def matches(shown, printed):
    pattern = "".join(
        r"(?:.*\n)*?" if line.strip() == "..." else re.escape(line) + r"\n" for line in masked_lines(shown)
    )
    return re.fullmatch(pattern, "".join(line + "\n" for line in masked_lines(printed))) is not None


@pytest.mark.filterwarnings("ignore::spinefast.SpinefastWarning")
@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=lambda page: page.name)
def test_examples_print_what_is_shown(page, tmp_path, monkeypatch, capsys):
    """A page's examples run in order, in a copy of the example files."""
    shutil.copytree(ROOT / "data" / "examples", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, code, shown in examples(page):
        run(language, code, names)
        printed = capsys.readouterr().out
        assert not shown or matches(shown, printed), f"{code}\nprinted\n\n{printed}\nand not\n\n{shown}"


@pytest.mark.parametrize(
    ("shown", "same"),
    [
        ("links 9\nloss 0.25\nexact, 12 s", True),
        ("...\nloss 0.25\n...", True),
        ("...\nloss 0.26\n...", False),
        ("...\nloss 0.2\n...", False),
        ("links 9\nloss 0.25", False),
        ("loss 0.25\n...\nlinks 9\n...", False),
    ],
)
def test_only_times_and_lines_left_out_may_differ(shown, same):
    assert matches(shown, "links 9\nloss 0.25\nexact, 0.05 s\n") == same


def test_only_a_text_block_straight_after_an_example_is_its_output():
    page = "```sh\na\n```\n\nProse.\n\n```text\nb\n```\n\n```python\nc\n```\n\n```text\nd\n```\n"
    assert EXAMPLE.findall(page) == [("sh", "a\n", ""), ("python", "c\n", "d\n")]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    """Each relative link names a file, and a heading in it if it has an anchor."""
    for file, anchor in re.findall(r"\]\((?!http)([^)#\s]*)#?([^)\s]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w\- ]", "", text.lower()).replace(" ", "-") for text in headings]


def unnamed(names, page):
    """Return those of the names that no code on the page has."""
    code = " ".join(re.findall(r"```.*?```|`.*?`", (ROOT / page).read_text(encoding="utf-8"), re.S))
    return sorted(set(names) - set(re.findall(r"[\w-]+", code)))


def test_the_readme_lists_every_page():
    """Each page of the manual is a row of the README's table."""
    rows = re.findall(r"^\| \[.*\]\(docs/(\w+\.md)\) \|", PAGES[0].read_text(encoding="utf-8"), re.M)
    assert sorted(rows) == [page.name for page in PAGES[1:]]


def test_every_command_and_flag_is_documented():
    """The page of commands names all that the program takes."""
    program = typer.main.get_command(build_app())
    commands = [program, *program.commands.values(), *program.commands["study"].commands.values()]
    options = [option for command in commands for option in command.params]
    flags = [flag for option in options for flag in option.opts if flag.startswith("-")]
    assert unnamed([*program.commands, *flags], "docs/commands.md") == []


def test_every_public_name_is_documented():
    """The page of the API names all that the package exports, and the members of its main classes."""
    classes = [sf.Network, sf.Link, sf.Problem, sf.Result, sf.Spine, sf.Route, sf.Path, sf.Front, sf.Progress]
    classes += [Plan, Impact]
    members = [name for each in classes for name in (*dir(each), *getattr(each, "__dataclass_fields__", ()))]
    public = {name for name in members if not name.startswith("_")} - set(dir(tuple))
    assert unnamed([*sf.__all__, *public], "docs/api.md") == []
