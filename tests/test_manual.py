"""The manual's examples, run as a reader would run them."""

import doctest
import re
import shlex
import shutil

import pytest
from support import EXAMPLES, ROOT

import rbcspec

FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
# A file that the reader is told to make, or a session at the prompt.
STEP = re.compile(r"(?ms)`([\w.-]+)` read:\n\n(`{3,4})\w+\n(.*?)^\2$|^```console\n(.*?)^```$")
PAGES = ["README.md", *sorted(f"docs/{file.name}" for file in (ROOT / "docs").glob("*.md"))]


def page(name):
    return (ROOT / name).read_text("utf-8")


def pages_with(language):
    return [name for name in PAGES if f"```{language}\n" in page(name)]


@pytest.mark.slow
@pytest.mark.parametrize("name", pages_with("console"))
def test_commands_print_what_the_page_shows(rbc, tmp_path, monkeypatch, name):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    steps = STEP.findall(page(name))
    assert steps
    for file, _, content, transcript in steps:
        if file:
            (tmp_path / file).write_text(content, "utf-8")
        for command, shown in re.findall(
            r"(?m)^\$ rbc (.*)\n((?:[^$].*\n)*?)(?=\$|\Z)", transcript
        ):
            run = rbc(*shlex.split(command))
            assert run.code == (1 if command.startswith("diff") else 0), run.err
            assert doctest.OutputChecker().check_output(shown, run.out + run.err, FLAGS), run.out


@pytest.mark.slow
@pytest.mark.parametrize("name", pages_with("pycon"))
def test_python_examples(monkeypatch, name):
    monkeypatch.chdir(ROOT)
    test = doctest.DocTestParser().get_doctest(page(name), {}, name, None, 0)
    failed, tried = doctest.DocTestRunner(optionflags=FLAGS).run(test)
    assert (failed, tried > 0) == (0, True)


def test_every_public_name_is_documented():
    manual = "".join(file.read_text("utf-8") for file in (ROOT / "docs").glob("*.md"))
    for name in rbcspec.__all__:
        assert getattr(rbcspec, name)
        assert re.search(rf"(`|rbcspec\.){name}\b", manual), name


def test_the_language_reference_is_a_working_spec(tmp_path):
    blocks = re.findall(r"(?ms)^```rbc\n.*?^```\n", page("docs/language.md"))
    (tmp_path / "page.md").write_text("Enter the pets.\n" + "".join(blocks[:-1]), "utf-8")
    (tmp_path / "rabbits.md").write_text("## EX001: Overview\n" + blocks[-1], "utf-8")
    review = rbcspec.check("pets-2030", "pets-2031", spec_dir=tmp_path)
    assert (review.examples, review.findings) == (3, ())
    before, after = (rbcspec.load(f"pets-{year}", spec_dir=tmp_path) for year in (2030, 2031))
    assert rbcspec.carry({"EX001:1": 50}, before, after).inputs["EX001:3:1"] == 5
    assert before.evaluate({"EX001:1": -5}).warnings == (
        "EX001 line 3 is -5, and is charged nothing.",
    )


def anchors(file):
    headings = re.findall(r"(?m)^#+ (.*)", file.read_text("utf-8"))
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("name", [*PAGES, "benchmarks/README.md"])
def test_links_lead_somewhere(name):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page(name)):
        file = (ROOT / name).parent / target if target else ROOT / name
        assert file.exists(), target
        assert not anchor or anchor in anchors(file), f"{target}#{anchor}"


def test_the_readme_lists_every_page():
    contents = page("README.md").partition("## Manual")[2]
    assert sorted(re.findall(r"\]\((docs/[\w-]+\.md)", contents)) == PAGES[1:]
