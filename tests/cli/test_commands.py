import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.cli.test_help import COMMANDS
from tests.markets import EXAMPLE, command, command_json, python


def test_clear_prints_tables_or_json(capsys):
    code, out, _ = command(capsys, "clear", *EXAMPLE)
    assert code == 0
    assert ["BE", "60.00", "20", "10", "-10", "0", "import-limited", "600.00"] in [
        line.split() for line in out.splitlines()
    ]
    assert all(title in out for title in ("Transfers", "Providers", "Awards", "congestion rent", "505.00 EUR"))
    assert command_json(capsys, "clear", *EXAMPLE, "--engine", "fast") == command_json(capsys, "clear", *EXAMPLE)


def test_many_auctions_print_in_order_of_first_appearance(capsys, tmp_path):
    (tmp_path / "bids.csv").write_text("auction,zone,price,mw\nz,A,7,5\na,A,3,5\n")
    (tmp_path / "zones.csv").write_text("zone,demand,transfer_limit\nA,2,1\n")
    out = command(capsys, "clear", tmp_path / "bids.csv", "--zones", tmp_path / "zones.csv")[1]
    assert [line.split() for line in out.split("\n\n")[-2].splitlines()[-2:]] == [["z", "7.00"], ["a", "3.00"]]


@pytest.mark.parametrize(
    ("row", "named"),
    [
        ("XX,5,1", "'XX'"), ("DE,5,1.5", "1.5"), ("DE,5,-2", "-2"), ("DE,-5,1", "-5"), ("DE,inf,1", "inf"),
        ("DE,cheap,1", "cheap"),
    ],
)  # fmt: skip
def test_a_bad_cell_exits_2_with_file_row_and_value(capsys, tmp_path, row, named):
    (tmp_path / "mine.csv").write_text(f"zone,price,mw\nDE,1,1\n{row}\n")
    code, out, err = command(capsys, "clear", tmp_path / "mine.csv", *EXAMPLE[1:], "--json")
    assert (code, out) == (2, "")
    assert "mine.csv" in err and "row 3" in err and named in err


@pytest.mark.parametrize(("text", "named"), [("zone,mw\nDE,1\n", "price"), ("", "empty")])
def test_a_missing_column_or_an_empty_file_exits_2(capsys, tmp_path, text, named):
    (tmp_path / "mine.csv").write_text(text)
    code, _, err = command(capsys, "clear", tmp_path / "mine.csv", *EXAMPLE[1:])
    assert code == 2 and "mine.csv" in err and named in err.rpartition("mine.csv")[2]


@pytest.mark.parametrize(
    "option",
    [
        ("--rules", "papr"),
        ("--engine", "x"),
        ("--jobs", "0"),
        ("--time-limit", "nan"),
        ("--ties-to", "nobody"),
        ("--nope",),
    ],
)
def test_a_bad_option_exits_2(capsys, option):
    assert command(capsys, "clear", *EXAMPLE, *option)[:2] == (2, "")


def test_a_time_limit_is_no_result(capsys):
    code, out, err = command(capsys, "clear", *EXAMPLE, "--time-limit", "1e-9")
    assert (code, out) == (3, "") and "time limit" in err


@pytest.mark.slow
def test_output_never_replaces_an_input(capsys, tmp_path):
    bids = shutil.copy(EXAMPLE[0], tmp_path / "cleared_awards.csv")
    code, _, err = command(capsys, "clear", bids, *EXAMPLE[1:], "--out", tmp_path)
    assert code == 2 and "is an input" in err
    assert list(tmp_path.iterdir()) == [bids] and bids.read_bytes() == EXAMPLE[0].read_bytes()


@pytest.mark.slow
@pytest.mark.parametrize("out", ["results", "."])
def test_results_inside_the_data_folder_are_not_read_back(capsys, tmp_path, out):
    (tmp_path / "zones.csv").write_text("zone,demand,transfer_limit\nA,2,0\n")
    for name, price in (("monday", 5), ("tuesday", 9)):
        (tmp_path / "bids.csv").write_text(f"zone,price,mw,auction\nA,{price},3,{name}\n")
        (auction,) = command_json(capsys, "clear", tmp_path, "--out", tmp_path / out)["auctions"]
        assert (auction["auction"], auction["payment"]) == (name, 2 * price)
    (tmp_path / out / "cleared_awards.csv").write_text("zone,price,mw,auction\nA,1,3,mine\n")
    assert len(command_json(capsys, "clear", tmp_path)["auctions"]) == 2


def test_replay_shows_progress_mismatches_and_the_merit_order_score(capsys, real_data, tmp_path):
    day = ("--from", "2022-01-22", "--to", "2022-01-23")
    code, out, err = command(capsys, "replay", real_data / "2022-q1", *day, "--out", tmp_path)
    assert code == 0 and "12 of 12" in err
    assert "2022-01-23/NEGPOS_12_16" in out and "11 of 12 auctions" in out and "matches the prices of 10" in out
    assert (tmp_path / "replay.png").exists()


@pytest.mark.slow
def test_thresholds_and_verify_print(capsys):
    code, out, err = command(capsys, "thresholds", *EXAMPLE, "--provider", "gas plant", "--bid", "5@10")
    assert code == 0 and "pivotal" in out and "sells 5 MW at 21.50" in out and "every bid as divisible" in err
    code, out, _ = command(capsys, "verify", "--rules", "cooperation", "--markets", 60)
    assert code == 1 and "The counterexample's bids" in out


@pytest.mark.sweep
def test_demo_tells_the_whole_story(capsys, terminal, tmp_path):
    terminal(80)
    code, out, _ = command(capsys, "demo", "--out", tmp_path)
    assert max(map(len, out.splitlines())) <= 80
    out = " ".join(out.split())
    assert code == 0 and out.count("== ") == 10 and "synthetic" in out and "holds in all" in out
    html = (tmp_path / "report.html").read_text()
    assert html.count("?</h2>") == 10 and html.count("<img") >= 10 and "synthetic" in html
    named = re.findall(r"(\w+\.csv)\.</figcaption>", html)
    assert len(named) == len(set(named)) and all((tmp_path / name).exists() for name in named)


@pytest.mark.sweep
def test_a_command_runs_none_of_the_modules_that_pyomo_imports_in_vain(tmp_path):
    script = f"""
import sys
from fcr_opt.cli import main
sys.argv[1:] = "clear", *{list(map(str, EXAMPLE))}, "--out", {str(tmp_path)!r}
try:
    main()
except SystemExit as ending:
    assert not ending.code
print([name for name in sys.modules if name.startswith(("scipy.stats.", "scipy.spatial.", "scipy.integrate."))])
from scipy.stats import norm
print(norm.cdf(0))
"""
    assert python("-c", script).splitlines()[-2:] == ["[]", "0.5"]


@pytest.mark.slow
def test_help_imports_nothing_heavy():
    script = f"""
import sys
from fcr_opt.cli import main
for name in {[[], *([name] for name in COMMANDS)]}:
    try:
        main([*name, "--help"])
    except SystemExit as ending:
        assert not ending.code
print(sorted({{"numpy", "pandas", "numba", "pyomo", "highspy", "cvxpy", "matplotlib", "rich"}} & set(sys.modules)))
"""
    assert python("-c", script).splitlines()[-1] == "[]"


@pytest.mark.sweep
def test_the_fast_engine_loads_no_solver_and_its_compiled_code_is_cached():
    script = f"""
import sys, fcr_opt
from fcr_opt.clearing.exact.price_search import cheapest_prices
fcr_opt.clear({str(EXAMPLE[0])!r}, {str(EXAMPLE[2])!r}, engine="fast")
print(len(cheapest_prices.stats.cache_hits), sorted({{"pyomo", "highspy", "cvxpy", "matplotlib"}} & set(sys.modules)))
"""
    assert python("-c", script) == "1 []\n" or python("-c", script) == "1 []\n"  # the first run may have to compile


@pytest.mark.sweep
@pytest.mark.parametrize("closed", ["stdout", "stderr"])
def test_a_closed_pipe_costs_neither_the_report_nor_the_exit_code(closed, tmp_path):
    arguments = [sys.executable, "-m", "fcr_opt", "clear", *map(str, EXAMPLE), "--engine", "fast", "--out", tmp_path]
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        getattr(process, closed).close()
        rest = (process.stderr if closed == "stdout" else process.stdout).read()
    assert process.returncode == 0 and (tmp_path / "report.html").exists()
    assert rest.decode() == f"report: {tmp_path / 'report.html'}\n" if closed == "stdout" else b"Zones" in rest


@pytest.mark.sweep
@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
def test_a_result_that_cannot_be_printed_is_an_error_and_the_report_is_still_written(tmp_path):
    arguments = [sys.executable, "-m", "fcr_opt", "clear", *map(str, EXAMPLE), "--engine", "fast", "--out", tmp_path]
    with Path("/dev/full").open("w") as full:
        done = subprocess.run([*arguments, "--json"], stdout=full, stderr=subprocess.PIPE, text=True)
    assert done.returncode == 3 and (tmp_path / "report.html").exists()
    assert done.stderr.splitlines()[1:] == ["error: cannot print the result: No space left on device"]


def test_a_refused_command_leaves_no_output_folder(capsys, tmp_path):
    assert command(capsys, "clear", "absent.csv", "--out", tmp_path / "new")[0] == 2
    assert not list(tmp_path.iterdir())
