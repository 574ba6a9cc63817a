"""A fit's VAR with an intercept in place of its mean, as many papers print it."""

import numpy as np
import pandas as pd

from curvebook.estimation.parameters import matrix_names, vector_names
from curvebook.models.core.results import Fit


def with_intercepts(fit: Fit) -> pd.DataFrame:
    """Estimates and standard errors, with ``intercept = (I - transition) mean`` for ``mean``."""
    m = fit.filtered_factors.shape[1]
    means, transitions = vector_names("mean", m), matrix_names("transition", m)
    mean = fit.params[means].to_numpy()
    pull = np.eye(m) - fit.params[transitions].to_numpy().reshape(m, m)
    slopes = np.hstack([pull, -np.kron(np.eye(m), mean)])
    cov = fit.cov_params().loc[means + transitions, means + transitions].to_numpy()
    table = pd.DataFrame({"estimate": fit.params, "se": fit.bse})
    table.loc[means] = np.column_stack([pull @ mean, np.sqrt(np.diag(slopes @ cov @ slopes.T))])
    return table.rename(index=dict(zip(means, vector_names("intercept", m), strict=True)))
