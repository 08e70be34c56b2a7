import shutil

import casadi as ca
import pytest

from wavehold.compiler import SWITCH
from wavehold.symbolic import Kernel


def cubic(factor):
    x = ca.SX.sym("x", 2)
    return Kernel.of("cubic", [x], [factor * x**3 + ca.sin(x)])([2.0, 0.1])[0].tolist()


@pytest.fixture
def cache(monkeypatch, tmp_path):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.delenv(SWITCH, raising=False)
    return tmp_path / "wavehold"


@pytest.mark.skipif(not shutil.which("cc"), reason="there is no C compiler")
def test_compiled_code_gives_the_same_bits_and_is_kept(monkeypatch, cache, caplog):
    expected = [cubic(1.5), cubic(2.5)]
    assert not cache.exists()
    monkeypatch.setenv(SWITCH, "1")
    assert [cubic(1.5), cubic(2.5)] == expected
    assert len(list(cache.iterdir())) == 2
    monkeypatch.setenv("CC", "false")
    assert cubic(1.5) == expected[0]
    assert not caplog.records


def test_without_a_compiler_it_says_so_and_goes_on(monkeypatch, cache, caplog):
    expected = cubic(1.5)
    monkeypatch.setenv(SWITCH, "1")
    monkeypatch.setenv("CC", str(cache / "absent"))
    assert cubic(1.5) == expected
    assert "needs a C compiler" in caplog.text
