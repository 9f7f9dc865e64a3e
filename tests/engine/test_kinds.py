from underkeel.data_contracts.tables import inputs
from underkeel.engine.known import history


def test_the_engine_spells_kinds_as_the_contracts_do():
    """Neither may import the other, so each has its own."""
    assert (history.CORPORATE, history.SOVEREIGN) == (inputs.CORPORATE, inputs.SOVEREIGN)
