from wavehold.cli.main import main


def test_bench_closes_the_loop_with_a_peer_at_the_same_cost(capsys):
    parts = ["--only", "solvers", "--only", "stages", "--solver", "IPOPT", "--samples", "30"]
    assert main(["bench", "rov-ideal", *parts]) == 0
    lines = capsys.readouterr().out.splitlines()
    *_, excess, _, failures = next(line for line in lines if "IPOPT" in line).split()
    assert abs(float(excess)) < 2
    assert failures == "0"
    assert any(line.split()[:1] == ["estimator"] for line in lines)
