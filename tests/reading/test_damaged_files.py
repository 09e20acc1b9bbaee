"""A quick version of benchmarks/fuzz.py."""

import random
from collections import Counter

import pytest

from ammi_core import AmmiError
from benchmarks import fuzz


@pytest.mark.parametrize("read", [fuzz.trials, fuzz.markers, fuzz.saved])
def test_a_damaged_file_is_read_or_clearly_refused(read):
    outcomes = Counter()
    for seed in range(100):
        try:
            read(random.Random(seed))
            outcomes["read"] += 1
        except AmmiError:
            outcomes["refused"] += 1
    assert set(outcomes) == {"read", "refused"}
