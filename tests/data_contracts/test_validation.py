import subprocess
import sys

import numpy as np
import pyarrow as pa
from hypothesis import given
from hypothesis import strategies as st

from underkeel.data_contracts.tables.inputs import ENTITIES
from underkeel.data_contracts.tables.results import DEFAULT_PROBABILITIES
from underkeel.data_contracts.validation import find_breaches

cells = st.one_of(st.none(), st.floats(0, 1), st.sampled_from([np.nan, np.inf, -1e-300, 1 + 1e-15]))


@given(st.lists(st.tuples(cells, st.sampled_from(["physical", "risk_neutral", "guess"])), min_size=1, max_size=4))
def test_the_short_cuts_find_exactly_the_bad_rows_whatever_was_validated_before(rows):
    pds, measures = zip(*rows, strict=True)
    breaches = find_breaches(DEFAULT_PROBABILITIES, pa.table({"pd": pa.array(pds, pa.float64()), "measure": measures}))
    bad = {index for index, (pd, measure) in enumerate(rows) if pd is None or not 0 <= pd <= 1 or measure == "guess"}
    assert {int(row) for breach in breaches for row in breach.rows} == bad


def test_a_text_of_the_wrong_form_is_explained_in_words():
    (breach,) = find_breaches(ENTITIES, pa.table({"currency": ["USD", "dollar"]}))
    assert breach.rule == "a currency is a three-letter code such as USD"


def test_great_expectations_loads_scipys_statistics_only_if_an_expectation_uses_them():
    script = """
import sys
from underkeel.data_contracts.validation import great_expectations

great_expectations()
assert "scipy.stats" not in sys.modules
from great_expectations.expectations.core.expect_column_kl_divergence_to_be_less_than import stats as theirs
from scipy import stats

assert stats is sys.modules["scipy.stats"] and theirs.entropy is stats.entropy
"""
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
