from hypothesis import HealthCheck, settings

pytest_plugins = ["tests.cluster.fixtures"]

# Seeded, and with no deadline: the first example may have to load the kernels.
settings.register_profile(
    "quick", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("quick")
