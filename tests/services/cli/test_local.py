import json
import os
import pty
import signal
import subprocess
import sys
from contextlib import suppress

import pytest
from tests.services.cli.support import (
    EXAMPLES,
    LONG,
    PATIENCE,
    SMALL,
    kerfline,
    long_search,
    started,
    wait_for,
    write,
)


def test_the_command_line_loads_no_solver_or_service_until_needed():
    script = "import sys, kerfline_services.cli.app; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "typer" in loaded
    assert not {"kerfline", "numpy", "nats", "rich"} & set(loaded)


@pytest.mark.parametrize("example", sorted(EXAMPLES.glob("*.json")), ids=lambda path: path.stem)
def test_each_example_gets_a_plan_that_passes_the_check(example):
    solved = kerfline("solve", example, "--json", "--time-limit", 3)
    assert solved.returncode == 0, solved.stderr
    assert "incumbent" in solved.stderr
    checked = kerfline("check", example, "-", stdin=solved.stdout)
    assert (checked.returncode, checked.stdout[:11]) == (0, "valid: cost")


def test_flags_replace_what_the_order_says(tmp_path):
    rack = write(tmp_path, [{"id": "rest", "length": 52, "quantity": 1, "cost": 0}], "rack.json")
    flags = ["--stock", 153, "--stock", rack, "--kerf", "1/2", "--trim", 1, "--unit", "in"]
    solved = kerfline("solve", write(tmp_path, SMALL), *flags)
    assert "Cost 153, stock used 2, setups 2, yield 97.6%, waste 5 in" in solved.stdout
    assert solved.stdout.startswith(r"[bold]Rails\x1b[2J")


def test_too_little_stock_exits_with_1_and_still_prints_the_result():
    order = SMALL | {"stock": [{"id": "bar", "length": 100, "quantity": 1}]}
    solved = kerfline("solve", "-", "--json", stdin=json.dumps(order))
    assert (solved.returncode, json.loads(solved.stdout)["status"]) == (1, "infeasible")


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--trim", 30], "order.json: parts[0].length: 50 mm fits no stock because of the trim"),
        (["--kerf", "-1", "--time-limit", 0], "--kerf: must be 0 or more, not -1\nerror: --time-l"),
        (["--stock", "0"], "--stock 0, length: must be above 0"),
        (["--stock", "long"], "--stock: 'long' is neither"),
        (["--method", "magic"], "--method: 'magic'"),
        (["--rotate"], "--rotate: parts[0].rotate: applies only to sheets"),
        (["--start", "missing.json"], "missing.json: cannot be read"),
    ],
)
def test_bad_input_exits_with_2_and_names_its_source(tmp_path, flags, words):
    refused = kerfline("solve", write(tmp_path, SMALL), "--json", *flags)
    assert (refused.returncode, refused.stdout) == (2, "")
    assert words in refused.stderr


def test_check_tells_a_wrong_plan_from_an_unreadable_one(tmp_path):
    order = write(tmp_path, SMALL)
    pieces = [{"part": "rail", "x": 0}, {"part": "rail", "x": 50}]
    plan = {"patterns": [{"stock": "bar", "count": 2, "pieces": pieces}]}
    assert kerfline("check", order, "-", stdin=json.dumps(plan)).returncode == 0
    misstated = kerfline("check", order, "-", stdin=json.dumps(plan | {"cost": 1}))
    assert (misstated.returncode, misstated.stdout[:13]) == (1, "invalid: cost")
    assert "kerf" in kerfline("check", order, "-", "--kerf", 1, stdin=json.dumps(plan)).stdout
    broken = kerfline("check", order, "-", stdin="{")
    assert broken.returncode == 2
    assert "line 1, column 2" in broken.stderr


def test_ctrl_c_prints_the_best_plan_so_far(tmp_path):
    with started("solve", write(tmp_path, long_search()), "--json", *LONG) as solving:
        wait_for("incumbent", solving.stderr)
        solving.send_signal(signal.SIGINT)
        stdout, _ = solving.communicate(timeout=60)
    assert (solving.returncode, json.loads(stdout)["status"]) == (0, "feasible")


def test_a_terminal_gets_a_live_line_and_its_cursor_back(tmp_path):
    screen, terminal = pty.openpty()
    shown = b""
    with started("solve", write(tmp_path, SMALL), stderr=terminal, env={"TERM": "xterm"}) as run:
        os.close(terminal)
        with suppress(OSError):  # How Linux says that the other side has closed.
            while chunk := os.read(screen, 4096):
                shown += chunk
        assert run.wait(PATIENCE) == 0
    os.close(screen)
    assert b"Searching: cost 2  bound 2  gap 0.00%" in shown
    assert b"\x1b[?25h" in shown
