"""`spinefast study`."""

import json
import signal

import openpyxl
import pytest
import typer.main

import spinefast as sf
from spinefast.cli.app import build_app
from sweeping import run, scalars, start, stop_midway, untimed


def rows_of(capsys, *arguments):
    status, output, errors = run(capsys, "study", *arguments, "--json")
    assert status == 0, errors
    return json.loads(output)["rows"]


@pytest.mark.parametrize(
    ("command", "varied", "fixed"),
    [
        ("solve", {"protection": "link,node", "cut-rate": "1:2:1"}, ["--repair-hours", 12]),
        ("solve", {"sla": "99.999%,99.99999%", "demands": "all,network"}, []),
        ("solve", {"keep": "Gdansk,Warsaw;L2", "min-availability": "0.99:0.999:0.009"}, []),
        ("harden", {"budget": "0:500:500", "levels": "2:1;2:1,4:2"}, []),
    ],
)
def test_each_row_is_the_single_command(command, varied, fixed, capsys):
    flags = [word for name, values in varied.items() for word in ("--vary", f"{name}={values}")]
    rows = rows_of(capsys, command, "polska", *flags, *fixed)
    assert len(rows) == 4
    for row in rows:
        own = [word for name in varied for word in (f"--{name}", row[name])]
        single = json.loads(run(capsys, command, "polska", *own, *fixed, "--workers", 1, "--json")[1])
        assert scalars(single).items() <= row.items()


def test_every_flag_of_a_command_is_a_flag_of_its_study():
    commands = typer.main.get_command(build_app()).commands
    for name, studied in commands["study"].commands.items():
        own, taken = ({flag for each in it.params for flag in each.opts} for it in (commands[name], studied))
        assert own - taken <= {"source", "--routes", "--write-model"}


def test_each_method_takes_its_own_flags(capsys):
    rows = rows_of(capsys, "solve", "polska", "--vary", "method=exact,enumerate", "--trees", 50)
    assert [(row["method"], row["enumeration.trees"]) for row in rows] == [("exact", None), ("enumerate", 50)]


def test_a_flag_may_be_left_out_and_an_upgrade_varied(capsys):
    plain, upgraded = rows_of(capsys, "solve", "polska", "--vary", "upgrade=default,2")
    assert (plain["upgrade"], plain["upgrade.factor"]) == (None, None)
    assert upgraded["upgrade.after.mean_availability"] > upgraded["mean_availability"]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--vary cutrate=1", 'did you mean "cut-rate"'),
        ("--vary budget=1", '"budget" is no option of solve'),
        ("--vary seed", "--vary takes NAME=VALUES"),
        ("--vary seed=1,x", '"x" is not a whole number'),
        ("--vary seed=1,,2", "has an empty value"),
        ("--vary gap=1:0:1", "must rise"),
        ("--vary gap=0,2", "with gap=2: the gap must be"),
        ("--vary protection=link,srlg", "with protection=srlg: no link of paper/polska has a risk group"),
        ("--vary demands=all,missing.csv", "missing.csv"),
        ("--vary seed=1 --seed 2", "both given and varied"),
        ("--vary method=exact,search --trees 5", "does not use --trees"),
        ("-o s.html", "its extension must be"),
    ],
)
def test_what_is_bad_is_refused_before_any_run(flags, message, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    status, output, errors = run(capsys, "study", "solve", "polska", *flags.split(), "-o", "s.csv")
    assert (status, output, list(tmp_path.iterdir())) == (2, "", [])
    assert message in errors


def test_an_input_is_not_overwritten(capsys, tmp_path):
    demands = tmp_path / "d.csv"
    demands.write_text("source,target\nGdansk,Krakow\n")
    status, _, errors = run(capsys, "study", "solve", "polska", "--vary", f"demands={demands}", "-o", demands)
    assert (status, "it is an input" in errors) == (2, True)


def test_the_files_and_the_table(capsys, tmp_path):
    outputs = [word for kind in ("csv", "xlsx", "json", "svg") for word in ("-o", tmp_path / f"s.{kind}")]
    flags = "--vary", "min-availability=0.9,0.9999", "--plot", "loss"
    status, output, _ = run(capsys, "study", "solve", "polska", *flags, *outputs)
    assert status == 0
    assert output.splitlines()[1].split() == ["network", "min-availability", "status", "loss"]
    assert "2 runs: 1 optimal, 1 infeasible" in output
    rows = list(sf.load_study(tmp_path / "s.csv"))
    assert json.loads((tmp_path / "s.json").read_text())["rows"] == rows
    sheet = list(openpyxl.load_workbook(tmp_path / "s.xlsx")["Runs"].values)
    assert [line[:3] for line in sheet[1:]] == [tuple(row.values())[:3] for row in rows]
    assert "Loss" in (tmp_path / "s.svg").read_text()


def test_exit_statuses(capsys):
    assert run(capsys, "study", "solve", "polska", "--vary", "min-availability=0.9999")[0] == 3
    status, _, errors = run(capsys, "study", "solve", "polska", "--plot", "los")
    assert (status, 'did you mean "loss"' in errors) == (2, True)


def test_a_killed_study_resumes(capsys, tmp_path):
    path = tmp_path / "s.csv"
    command = "solve", "polska", "--vary", "seed=0:99:1"
    stop_midway(start("study", *command, "-o", path), path, signal.SIGKILL, load=sf.load_study)
    kept = len(sf.load_study(path))
    resumed = json.loads(run(capsys, "study", *command, "-o", path, "--json")[1])
    assert resumed["reused"] == kept > 0
    assert untimed(sf.load_study(path)) == untimed(rows_of(capsys, *command, "--workers", 1))
