"""What a model gives at known parameters: factors, forecasts and expectations. `Fit` joins them."""

from typing import TYPE_CHECKING

from curvebook.runtime.faces import lazy_face

if TYPE_CHECKING:
    from curvebook.models.core.outputs.expectations import Expectations
    from curvebook.models.core.outputs.filtered import Filtered
    from curvebook.models.core.outputs.forecasts import Forecasts
else:
    __getattr__, __dir__ = lazy_face(__name__)

__all__ = ["Expectations", "Filtered", "Forecasts"]
