"""Help, shell completion, and the schema that `init` leaves for an editor."""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import jsonschema
import pytest
import typer
import yaml

from gsecli.cli.app import app
from gsecli.cli.completion import scenario_files
from gsecli.scenario.lookup import BUNDLED, bundled_names
from tests.support import ROOT, write

COMMANDS = typer.main.get_command(app).commands


@pytest.mark.parametrize("name", COMMANDS)
def test_help_has_an_example_that_the_command_accepts(cli, name):
    examples = re.findall(rf"^ +gsecli {name} (.+)", cli(name, "--help").stdout, re.MULTILINE)
    assert examples
    for example in examples:
        arguments = shlex.split(example.partition(" > ")[0])
        given = COMMANDS[name].make_context(name, arguments).params
        scenarios = [file for file in given.get("files") or () if str(file).endswith(".yaml")]
        assert set(scenarios) <= set(bundled_names())
        if scenarios:
            cli("validate", *scenarios, *(f"--set={text}" for text in given["sets"] or ()))


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("bash"), reason="bash is not installed")
def test_tab_completes_in_bash(tmp_path):
    write("bin/gsecli", f'#!/bin/sh\nPYTHONPATH="{ROOT}" exec "{sys.executable}" -m gsecli "$@"\n').chmod(0o755)
    write("my-bank.yaml", "")
    # The last command keeps bash from being replaced by gsecli, which looks for the shell among its parents.
    script = """
        gsecli --install-completion > /dev/null && source ~/.bashrc
        function=$(complete -p gsecli | sed 's/.*-F \\([^ ]*\\).*/\\1/')
        tab() { COMP_WORDS=(gsecli "$@"); COMP_CWORD=$#; $function gsecli; echo "${COMPREPLY[*]}"; }
        tab sim; tab simulate --rep; tab run bas; tab run my; tab schema gua
        true
    """
    places = {"HOME": str(tmp_path), "PATH": f"{tmp_path / 'bin'}{os.pathsep}{os.environ['PATH']}"}
    result = subprocess.run(["bash", "-c", script], capture_output=True, text=True, env=os.environ | places)
    assert result.stdout.splitlines() == ["simulate", "--report", "base.yaml", "my-bank.yaml", "guarantee"], (
        result.stderr
    )


def test_folders_are_left_to_the_shell():
    assert "lucas-mcdonald-2010/table-6.3.yaml" in scenario_files("lucas-mcdonald-2010/")
    write("studies/one.yaml", "")
    assert scenario_files("s") == scenario_files("studies/") == []
    assert "base.yaml" in scenario_files("")


def test_init_points_each_file_at_a_schema_that_it_fits(cli):
    cli("init", "lucas-mcdonald-2010/table-6.3")
    copies = list(Path().rglob("*.yaml"))
    assert len(copies) == 3
    for copy in copies:
        pointer, rest = copy.read_text().split("\n", 1)
        assert rest == (BUNDLED / copy).read_text() and rest.startswith("# ")
        schema = json.loads((copy.parent / pointer.removeprefix("# yaml-language-server: $schema=")).read_text())
        jsonschema.validate(yaml.safe_load(rest), schema)
        with pytest.raises(jsonschema.ValidationError):
            jsonschema.validate({"horizon_yeers": 1}, schema)


def test_a_second_init_keeps_what_is_there(cli):
    cli("init")
    write("guarantee.schema.json", "mine")
    assert cli("init", "sweep").stdout == "Wrote sweep.yaml\n"
    assert Path("guarantee.schema.json").read_text() == "mine"
