"""What a model gives at known parameters: factors, forecasts and expectations. `Fit` joins them."""
