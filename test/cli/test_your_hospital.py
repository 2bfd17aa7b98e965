"""The guide works as it is printed, and the reference leaves nothing out."""

import re
import shlex
from pathlib import Path

import pytest

from amr_dispatch.cli.main import build_parser, main
from amr_dispatch.formats.schema import load_schema
from support.small_files import changed, write

DOCS = Path(__file__).parents[2] / "docs"
OWN_PAGES = {"simulate": "simulating.md", "size": "sizing.md", "world": "gazebo.md"}


def test_the_guide_works(tmp_path, monkeypatch, capsys):
    guide = (DOCS / "your-hospital.md").read_text()
    files = dict(re.findall(r"Save this as `(.+?)`:\n\n```\w+\n(.+?)```", guide, re.DOTALL))
    for name, text in files.items():
        write(tmp_path, name, text)
    monkeypatch.chdir(tmp_path)
    commands = re.findall(r"^amr-dispatch (.+)", guide, re.MULTILINE)
    check, day, night, serve = map(shlex.split, commands)
    assert build_parser().parse_args(serve).robots == "sim"

    assert main(check) == 0
    assert capsys.readouterr().out.endswith("The files are valid.\n")
    for command, summary in ((day, "2 of 2 requests"), (night, "1 of 1 request")):
        assert main([*command, "--iterations", "50"]) == 0
        assert summary in capsys.readouterr().out

    write(tmp_path, "requests.csv", changed(files["requests.csv"], "Ward 22", "Wrad 22"))
    assert main(check) == 2
    assert f"```text\n{capsys.readouterr().err}```" in guide


@pytest.mark.parametrize("kind", ["map", "fleet", "plan"])
def test_the_reference_names_every_key(kind):
    reference = (DOCS / "reference" / "files.md").read_text()
    waiting, keys = [load_schema(kind)], set()
    while waiting:
        schema = waiting.pop()
        keys.update(schema.get("properties", ()))
        waiting += [each for each in schema.values() if isinstance(each, dict)]
    assert len(keys) > 10
    assert [key for key in keys if f"`{key}`" not in reference] == []


def test_the_reference_names_every_command_and_option(capsys):
    reference = (DOCS / "reference" / "commands.md").read_text()
    commands = re.findall(r"^    (\S+)", build_parser().format_help(), re.MULTILINE)
    assert len(commands) >= 7
    for command in commands:
        with pytest.raises(SystemExit):
            main([command, "--help"])
        options = set(re.findall(r"^  (--[a-z-]+)", capsys.readouterr().out, re.MULTILINE))
        assert f"## {command}\n" in reference
        own_page = OWN_PAGES.get(command)
        pages = reference + ((DOCS / own_page).read_text() if own_page else "")
        assert [option for option in options if f"`{option}" not in pages] == []
