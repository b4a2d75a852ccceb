"""The command on a user's own file, and the report that it writes."""

import csv
import json
import math
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from urllib.parse import unquote

import pytest

from acausal.command import cli

PARTS = """\
from acausal import IdealGas, Phase, Schedule, System
from components import Conductor, Heater, HeatSource, Sink, Source, ThermalMass
"""
HEATER = (
    PARTS
    + """
def heater(cp=1000.0):
    plant = System(source=Source(m=2, p=1e5, T=300), heater=Heater(Q="10 kW"), sink=Sink())
    plant.chain("source", "heater", "sink", fluid=IdealGas(cp=cp, R=287))
    plant.define("rise", plant["heater.outlet.T"] - 300, "delta_degC")
    return plant

print("a line of the user's own")
"""
)
ROOM = (
    PARTS
    + """
room = System(body=ThermalMass(C=36e3), wall=Conductor(G=10), air=HeatSource(T=280))
room.connect("body.port", "wall.a")
room.connect("wall.b", "air.port")
phases = [Phase("cold", room, "1 h"), Phase("warm", room, "1 h", values={"air.T": 300})]
day = Schedule(phases, initial={"body.T": 290})
outputs = ["body.T"]
"""
)
NAMES = ["<img src=x onerror=alert`1`>", "=1+1", "$\\frac{$", "</title><script>x</script>"]
NASTY = (
    f'"""<script>[/bold]\x1b[2J"""\n{PARTS}names = {NAMES}\n'
    + """
plant = System(source=Source(m=2, p=1e5, T=300), **{name: Heater(Q=1e3) for name in names}, sink=Sink())
plant.chain("source", *names, "sink", fluid=IdealGas(cp=1000, R=287))
outputs = {"[/bold]\\x1b[2J": "sink.m", "@SUM<b>": "sink.p"}
"""
)


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [os.path.abspath(path) for path in sys.path])

    def run(source, job, *arguments, name="mine.py"):
        (tmp_path / "mine.py").write_text(source)
        return cli.main([job, name, *arguments]), *capsys.readouterr()

    return run


def test_a_function_takes_variants_and_paths(run):
    status, out, err = run(HEATER, "run", "--set", "cp=500", "--set", "heater.Q=20 kW", "--json")
    assert status == 0 and json.loads(out) == {"rise": pytest.approx(20)} and "user's own" in err


def test_a_published_plant_can_be_copied_and_changed(run):
    source = (Path(cli.__file__).parents[2] / "systems/brayton/gas.py").read_text("utf-8")
    changed = source.replace(
        '{"T_max": 2.5 * 298.15,', '{"eta_turbine": 0.95, "eta_compressor": 0.95, "T_max": 700,'
    )
    status, out, _ = run(changed.encode("ascii", "replace").decode(), "run", "--set", "case=ideal", "--json")
    tau, expansion = 700 / 298.15, (700 / 298.15) ** 0.95**2  # Farrés-Antúnez (2015), eqs. 2.14 and 2.23
    expected = (tau * (1 - 1 / expansion) - (tau - 1) / expansion) / (tau - 2 + 1 / expansion)
    assert status == 0 and json.loads(out)["round_trip_efficiency"] == pytest.approx(expected, abs=1e-5)


def test_a_goal_is_optimised(run):
    goal = 'goal = {"maximize": "rise", "over": {"source.m": (0.5, 4)}}'
    assert json.loads(run(HEATER + goal, "run", "--optimize", "--json")[1])["rise"] == pytest.approx(
        20, rel=1e-4
    )


def test_a_schedule_runs_to_its_periodic_state_unless_a_system_is_named(run):
    assert json.loads(run(ROOM, "run", "--json")[1])["body.T"] == pytest.approx(280 + 20 / (1 + math.exp(-1)))
    assert json.loads(run(ROOM, "run", "--json", name="mine.py:room")[1])["body.T"] == pytest.approx(280)


def test_a_schedule_without_outputs_gives_each_phases_energy(run):
    source = ROOM.replace('outputs = ["body.T"]', "").replace(
        "phases =", 'room.define("gain", room["body.port.Q"], "W")\nphases ='
    )
    rows = [line.split() for line in run(source, "run")[1].splitlines()]
    assert ["warm.duration", "1", "h"] in rows
    assert ["warm.gain,", "integral", f"{720 * math.tanh(0.5):.4g}", "kJ"] in rows


def test_show_lists_variants_and_paths_with_units_and_defaults(run):
    rows = [line.split()[:3] for line in (run(HEATER, "show")[1] + run(ROOM, "show")[1]).splitlines()]
    for row in (
        "cp 1000.0",
        "heater.Q 10000 W",
        "heater.dp 0 Pa",
        "warm.air.T 300 K",
        "cold.duration 3600 s",
    ):
        assert row.split() in rows
    assert not any(row[:1] == ["rise"] for row in rows)


def test_show_lists_a_published_plants_cases(run):
    out = run("", "show", "--set", "case=A1", name="zeoptes")[1]
    assert "A1, A2, A3, A4" in out and re.search(r"fluid\.Ammonia +0\.3 ", out)


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("x = 1\ny = (", "mine.py, line 2: y = (\nSyntaxError"),
        ("def plant():\n    return 1 / 0", "mine.py, line 2: return 1 / 0\nZeroDivisionError"),
        (PARTS + "Heater(q=1)", "mine.py, line 3: Heater(q=1)\nModelError: Heater has no variable"),
        ("import helper", "helper.py, line 1: unknown\nNameError"),
        ("raise SystemExit(0)", "__main__"),
        ("x = 1", "has no System or Schedule"),
        (PARTS + "a, b = System(), System()", "could be the plant: a, b"),
        ("def plant(size): ...", "Give a default to size"),
        ("def plant(): ...", "not None"),
        ("def report(job): ...", "must return"),
        (HEATER + "outputs = ['rize']", "Did you mean 'rise'"),
    ],
)
def test_a_mistake_in_the_file_is_told_with_its_line(run, tmp_path, source, words):
    (tmp_path / "helper.py").write_text("unknown")
    status, out, err = run(source, "run")
    assert (status, out) == (1, "") and words in err and "Traceback" not in err


def test_a_missing_file_or_operation_is_named(run):
    assert "no file other.py" in run("", "run", name="other.py")[2]
    assert "needs a function operation()" in run(HEATER, "year")[2]


def test_names_stay_text_in_the_terminal_and_in_every_cell(run, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    status, out, _ = run(NASTY, "run", "--out", "out")
    assert status == 0 and "[/bold]?[2J" in out
    assert "diagrams are missing" in (tmp_path / "out" / "mine.html").read_text()
    (tmp_path / "cases.csv").write_text("=1+1.Q,source.m\n-5,1\n7,2\n")
    assert run(NASTY, "sweep", "cases.csv", "--out", "out/swept.csv", "--workers", "1")[0] == 0
    for name in ("mine-state.csv", "swept.csv"):
        cells = [
            cell for row in csv.reader((tmp_path / "out" / name).read_text().splitlines()) for cell in row
        ]
        assert "'=1+1.Q" in cells and not any(cell.startswith(("=", "@")) for cell in cells)
    assert "-5.0" in cells


_PROBE = """<iframe src="out/mine.html" width="1200"></iframe><pre></pre><script>
onload = () => {
  const page = frames[0].document, all = kind => [...page.querySelectorAll(kind)];
  const fits = part => [...part.querySelectorAll("text")].every(
    text => text.getBBox().width < part.querySelector("rect").getBBox().width);
  document.querySelector("pre").textContent = "@@" + encodeURIComponent(JSON.stringify({
    pictures: all("img").map(picture => picture.naturalWidth), foreign: all("script, b").length,
    fit: all("g.part").map(fits), text: page.body.innerText,
    overflows: page.documentElement.scrollWidth > page.documentElement.clientWidth})) + "@@";
}</script>"""


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs chromium on PATH")
def test_a_browser_shows_the_report_whole_with_names_as_text(run, tmp_path):
    assert run(NASTY, "run", "--out", "out")[0] == 0
    (tmp_path / "probe.html").write_text(_PROBE)
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking disable-sync"
    flags += " disable-component-update allow-file-access-from-files dump-dom"
    flags += " no-sandbox" * (hasattr(os, "geteuid") and os.geteuid() == 0)
    arguments = [*(f"--{flag}" for flag in flags.split()), f"--user-data-dir={tmp_path / 'profile'}"]
    done = subprocess.run(
        ["chromium", *arguments, (tmp_path / "probe.html").as_uri()],
        capture_output=True,
        text=True,
        timeout=120,
    )
    seen = json.loads(unquote(done.stdout.split("@@")[1]))
    assert seen["pictures"] and all(seen["pictures"]) and seen["fit"] == [True] * 6
    assert not seen["foreign"] and not seen["overflows"]
    assert all(words in seen["text"] for words in (*NAMES, "<script>[/bold]", "Streams", "28.85"))


def test_a_day_that_never_fills_its_store_has_no_efficiency(run, tmp_path):
    (tmp_path / "cases.csv").write_text("heater.Q\n100\n10\n")
    source = (
        PARTS
        + """
from acausal.operation import Operation

def mode(Q):
    room = System(body=ThermalMass(C=1e3), wall=Conductor(G=1), air=HeatSource(T=300), **{Q: HeatSource(Q=0)})
    room.connect("body.port", "wall.a", f"{Q}.port")
    room.connect("wall.b", "air.port")
    room.fix({f"{Q}.Q": {"heater": 100, "cooler": -100, "idle": 0}[Q]})
    room.define("power", room[f"{Q}.Q"], "W")
    room.define("state_of_charge", (room["body.T"] - 300) / 50)
    return room

plant = Operation(mode("heater"), mode("cooler"), mode("idle"), {"body.T": 300})
"""
    )
    full, short = csv.DictReader(run(source, "sweep", "cases.csv", "--workers", "1")[1].splitlines())
    assert float(full["round_trip_efficiency"]) == pytest.approx(math.log(1.5) / math.log(2))
    assert not short["round_trip_efficiency"] and "state of charge of 0.200" in short["status"]


FLYWHEEL = """
from acausal import System
from acausal.operation import Operation
from components import Generator, Motor, Shaft

def mode(drive, torque) -> System:
    plant = System(wheel=Shaft(J=1e5), drive=drive(eta=0.9, on_shaft=True))
    plant.connect("wheel.port", "drive.shaft")
    plant.define("load", 1.0)
    plant.fix({"wheel.port.torque": torque * plant["load"]})
    plant.define("power", plant["drive.power"], "W")
    return plant

def NAME(torque=2e3):
    modes = mode(Motor, torque), mode(Generator, -torque), mode(Motor, 0)
    full = lambda plant: (plant["wheel.energy"] - 2e9) / 6e9
    return Operation.from_modes(*modes, {"wheel.speed": 200}, state_of_charge=full)
"""


@pytest.mark.parametrize("name", ["plant", "flywheel"])
def test_a_function_that_returns_an_operation_runs_a_year_with_no_annotation(run, tmp_path, name):
    hours = "".join(f"2025-01-01 {hour:02}:00,{10 if hour < 6 else 90}\n" for hour in range(12))
    (tmp_path / "prices.csv").write_text("time,price\n" + hours)
    status, out, _ = run(FLYWHEEL.replace("NAME", name), "year", "--prices", "prices.csv", "--json")
    figures = json.loads(out)
    assert status == 0 and figures["capacity"] == pytest.approx(0.9 * 6e9, rel=2e-3)
    sold, bought = figures["energy_discharged"] / 3.6e9, figures["energy_charged"] / 3.6e9
    assert sold > 1 and figures["revenue"] == pytest.approx(90 * sold - 10 * bought)
    assert abs(figures["energy_balance_error"]) < 1e-3
