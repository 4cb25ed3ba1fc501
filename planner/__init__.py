"""The Shopwright dashboard: a Django project around the `solvers` library."""
