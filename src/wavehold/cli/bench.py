"""`wavehold bench`: speed and latency, side by side on this machine."""

import importlib.util
import os
import platform
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator

from wavehold.cli.terminal import print_table, progress
from wavehold.compiler import SWITCH
from wavehold.errors import InputError
from wavehold.ros.stopwatch import time_graph
from wavehold.stack.bench.soak import soak
from wavehold.stack.bench.solvers import OURS, SOLVERS, SolverRun, race
from wavehold.stack.bench.stages import stage_times, wave_load_speed, with_gauges, with_horizon
from wavehold.stack.scenario import Scenario
from wavehold.stack.scenario_files import load_scenario, parse_assignments

Rows = Iterator[list[str]]  # the header comes first
_CRAFT = ("rov-tank", "barge-tank", "wec", "ship")


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("scenarios", metavar="SCENARIO", nargs="*", help=f"default: {', '.join(_CRAFT)}")
    add("--only", action="append", choices=_PARTS, help="one part; repeatable")
    add("--solver", action="append", choices=SOLVERS, help="one peer; repeatable")
    add("--samples", type=int, default=400, metavar="N", help="length of each run in one process")
    add("--graph-duration", type=float, default=60.0, metavar="S", help="length of each on ROS")
    add("--hours", type=float, default=6.0, help="simulated by '--only soak'")
    add("--set", metavar="KEY=VALUE", action="append", default=[], help="change a setting")
    parser.epilog = f"growth, graph and soak use the first scenario. {SWITCH}=1 compiles our code."


def run(arguments: Namespace) -> None:
    if arguments.samples < 2 or not arguments.graph_duration > 0:
        raise InputError("--samples must be 2 or more, and --graph-duration above 0")
    changes = {"controller": "mpc", **parse_assignments(arguments.set)}
    loaded = [load_scenario(name, changes) for name in arguments.scenarios or _CRAFT]
    if not all(scenario.controller.startswith("mpc") for scenario in loaded):
        raise InputError("bench times the MPC; do not set another controller")
    scenarios = [s.changed({"simulation.duration_s": arguments.samples * s.period}) for s in loaded]
    code = "compiled" if os.environ.get(SWITCH) == "1" else "not compiled"
    print(
        f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}, {code}"
    )
    for name in arguments.only or ("solvers", "stages", "growth", "graph"):
        print(f"\n{_PARTS[name].__doc__}")
        header, *rows = _PARTS[name](scenarios, arguments)
        print_table(header, rows)


def _solvers(scenarios: list[Scenario], arguments: Namespace) -> Rows:
    """Solvers, each closing the same loop. A lower cost is better."""
    yield [
        "scenario",
        "solver",
        "median ms",
        "p99 ms",
        "times ours",
        "cost",
        "ours over it",
        "failed",
    ]
    names = list(dict.fromkeys([OURS, *(arguments.solver or SOLVERS)]))
    for scenario in scenarios:
        runs: list[SolverRun] = []
        with progress(scenario.name, len(names), "solvers") as update:
            for done, outcome in enumerate(race(scenario, names), 1):
                update(done)
                if isinstance(outcome, str):
                    print(f"Left out: {outcome}")
                else:
                    runs.append(outcome)
        for peer in runs:
            times = (f"{peer.median_ms:.2f}", f"{peer.p99_ms:.2f}")
            ratio, excess = (
                peer.median_ms / runs[0].median_ms,
                (runs[0].cost - peer.cost) / abs(peer.cost),
            )
            cost = (f"{peer.cost:.5g}", f"{100 * excess:+.2f} %")
            yield [scenario.name, peer.solver, *times, f"{ratio:.1f}", *cost, str(peer.failures)]


def _stages(scenarios: list[Scenario], arguments: Namespace) -> Rows:
    """Stages in one process: mean ms for each sample, and speed in multiples of real time."""
    times = [stage_times(scenario) for scenario in scenarios]
    yield ["", *(scenario.name for scenario in scenarios)]
    for name in sorted(dict.fromkeys(n for spent in times for n in spent), key="loop".__eq__):
        yield [name, *(f"{spent[name]:.3f}" if name in spent else "–" for spent in times)]
    speeds = (1e3 * s.period / spent["loop"] for s, spent in zip(scenarios, times, strict=True))
    yield ["loop speed", *(f"{speed:.0f}×" for speed in speeds)]
    yield ["wave-load speed", *(f"{wave_load_speed(scenario):.0f}×" for scenario in scenarios)]


def _growth(scenarios: list[Scenario], arguments: Namespace) -> Rows:
    """Growth with the size of the problem."""
    scenario = scenarios[0]
    yield ["size", "stage", "mean ms a call"]
    for steps in (10, 20, 40):
        spent = stage_times(with_horizon(scenario, steps))["controller"]
        yield [f"{steps} steps", "controller", f"{spent:.2f}"]
    for count in (1, 3, 10, 30) if scenario.sensors.gauges else ():
        spent = stage_times(with_gauges(scenario, count)).get("previewer", 0.0)
        yield [
            f"{count} gauges",
            "previewer",
            f"{spent * scenario.previewer.update_s / scenario.period:.2f}",
        ]


def _graph(scenarios: list[Scenario], arguments: Namespace) -> Rows:
    """The ROS graph in real time, with simulator and recorder: from a sample to its command."""
    yield ["stages", "rate", "median ms", "p99 ms", "missed", "solve ms", "stack MB", "all MB"]
    if importlib.util.find_spec("rclpy") is None:
        print("Left out: rclpy is missing")
        return
    duration = arguments.graph_duration
    base = scenarios[0].changed({"simulation.duration_s": duration})
    fast = base.changed({"one_process": True, "rate_hz": 50})
    for scenario in (base, fast) if not base.one_process else (fast,):
        label = "one process" if scenario.one_process else "separate"
        with progress(label, duration) as update:
            found = time_graph(scenario, update)
        memory = found["memory_mb"]
        stack = sum(mb for name, mb in memory.items() if name not in ("simulator", "recorder"))
        samples = round((duration - found["warmup_s"]) * scenario.rate_hz)
        latency = (f"{found[f'latency_ms_p{p}']:.1f}" for p in (50, 99))
        missed, sizes = f"{found['missed_deadlines']} of {samples}", (stack, sum(memory.values()))
        solve = f"{found['solve_ms_p50']:.2f}"  # shows how fast the machine was meanwhile
        rate, megabytes = f"{scenario.rate_hz:g} Hz", (f"{mb:.0f}" for mb in sizes)
        yield [label, rate, *latency, missed, solve, *megabytes]


def _soak(scenarios: list[Scenario], arguments: Namespace) -> Rows:
    """Endurance through calm, storm and sensor drop-outs."""
    yield ["until h", "Hs m", "median error mm", "finite", "failed solves", "peak MB"]
    with progress("soak", 3600 * arguments.hours) as update:
        for spell in soak(scenarios[0], arguments.hours, update):
            figures = (spell.until_s / 3600, spell.height_m, 1e3 * spell.error_m)
            health = ("yes" if spell.finite else "NO", str(spell.failed_solves))
            yield [*(f"{n:.3g}" for n in figures), *health, f"{spell.peak_memory_mb:.0f}"]


_PARTS = {"solvers": _solvers, "stages": _stages, "growth": _growth, "graph": _graph, "soak": _soak}
