from wavehold.cli.main import main


def test_bench_closes_the_loop_with_a_peer_at_the_same_cost(capsys):
    parts = ["--only", "solvers", "--only", "stages", "--solver", "IPOPT", "--samples", "30"]
    assert main(["bench", "rov-ideal", *parts]) == 0
    lines = capsys.readouterr().out.splitlines()
    *_, excess, _, failures = next(line for line in lines if "IPOPT" in line).split()
    assert abs(float(excess)) < 2
    assert failures == "0"
    assert any(line.split()[:1] == ["estimator"] for line in lines)


def test_a_short_soak_stays_finite_through_calm_and_storm(capsys):
    assert main(["bench", "rov-tank", "--only", "soak", "--hours", "0.005"]) == 0
    rows = [line.split() for line in capsys.readouterr().out.splitlines()[-6:]]
    assert [row[1] for row in rows] == ["0.4", "0", "0.6", "0.02", "0.6", "0.4"]
    assert all(row[3:5] == ["yes", "0"] and float(row[2]) < 20 for row in rows)


def test_a_peer_converges_on_the_barges_saturating_servo(capsys):
    words = ["bench", "barge-tank", "--only", "solvers", "--solver", "Fatrop", "--samples", "12"]
    assert main([*words, "--set", "sea.nonlinear=false"]) == 0
    (row,) = [line for line in capsys.readouterr().out.splitlines() if "Fatrop" in line]
    assert row.split()[-1] == "0"
