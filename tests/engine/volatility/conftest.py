import numpy as np
import pandas as pd
import pytest
from arch import arch_model
from arch.data import sp500


@pytest.fixture(scope="session")
def sp500_returns():
    """Daily log returns by date, 1999 to 2018, from the series that ships with arch."""
    return pd.Series(np.log(sp500.load()["Adj Close"])).diff()


@pytest.fixture(scope="session")
def arch_fit():
    """arch's μ, ω, α, β and log-likelihood, in the unit of the returns."""

    def fit(returns):
        scale = returns.std()
        result = arch_model(returns / scale, rescale=False).fit(disp="off", show_warning=False)
        mu, omega, alpha, beta = result.params
        return mu * scale, omega * scale**2, alpha, beta, result.loglikelihood - returns.size * np.log(scale)

    return fit
