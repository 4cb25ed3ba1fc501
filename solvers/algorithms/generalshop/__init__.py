"""`shop-search`: every rule of the model, and any objectives."""
