"""What a yield model is used for: portfolios, returns, a fund, scenarios and a guarantee."""

from typing import TYPE_CHECKING

from curvebook.runtime.faces import lazy_face

if TYPE_CHECKING:
    from curvebook.finance.egarch import LEAST_MONTHS, ReturnFit
    from curvebook.finance.forecast_risk import factor_risk
    from curvebook.finance.fund import EquityModel, FundModel
    from curvebook.finance.guarantee import Simulated, low_rate_shares, simulate_outcomes
    from curvebook.finance.portfolios import Investor, Portfolios, sharpe_ratio, turnover
    from curvebook.finance.scenarios import Market
    from curvebook.finance.sharpe_difference import ledoit_wolf
else:
    __getattr__, __dir__ = lazy_face(__name__)

__all__ = [
    "EquityModel",
    "FundModel",
    "Investor",
    "LEAST_MONTHS",
    "Market",
    "Portfolios",
    "ReturnFit",
    "Simulated",
    "factor_risk",
    "ledoit_wolf",
    "low_rate_shares",
    "sharpe_ratio",
    "simulate_outcomes",
    "turnover",
]
