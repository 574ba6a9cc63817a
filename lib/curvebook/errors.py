"""The library's errors and warnings."""


class CurvebookError(Exception):
    """A failure that the user can remedy; the message says how."""


class InputError(CurvebookError, ValueError):
    """Data or an option that cannot be used as given."""


class ConvergenceWarning(UserWarning):
    """An estimation stopped short of an optimum."""


class BoundaryWarning(UserWarning):
    """An estimate sits on the edge of its range, where standard errors do not apply."""


class DataWarning(UserWarning):
    """Part of the data was left out or corrected."""


class FitWarning(UserWarning):
    """A fit fails a check against its own data, and should not be believed as it stands."""
