import numpy as np
from numpy.testing import assert_allclose

from wavehold.stack.validation.forecast import waveriders


def test_default_beats_the_thesis_on_the_waveriders_early_and_late(data):
    scores = np.array([trial.scores((60.0, 300.0)) for trial in waveriders(data)])
    (ours, theirs), (early, theirs_early) = np.median(scores, axis=0)
    # An independent implementation of the thesis's equations gave these.
    assert_allclose(theirs[[0, 1, 2, 4, 7]], [0.92, 0.83, 0.81, 0.52, 0.44], atol=0.025)
    assert (ours > theirs).all() and (early > theirs_early).all()
    assert (scores[:, 0, 0] - scores[:, 0, 1]).min() > -0.003
