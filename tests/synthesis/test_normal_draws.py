import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from simgm.synthesis import normal_draws


def ours(seed, size):
    out = np.empty(size, np.float32)
    normal_draws.fill_normal(np.random.default_rng(seed), out)
    return out


def numpys(seed, size):
    return np.random.default_rng(seed).standard_normal(size, np.float32)


@given(st.integers(0, 2**64), st.integers(1, 3000))
def test_they_are_numpys(seed, size):
    assert ours(seed, size) == pytest.approx(numpys(seed, size), rel=1e-6)


def test_in_the_tails_too_and_when_the_first_words_run_out(monkeypatch):
    monkeypatch.setattr(normal_draws, "_WORDS_A_DRAW", 0.3)
    found = ours(1, 10**6)
    assert (np.abs(found) > 3.66).sum() > 200
    np.testing.assert_allclose(found, numpys(1, 10**6), rtol=1e-6)
