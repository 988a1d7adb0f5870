"""Hypothesis profiles: seeded and quick, or fresh and long with --hypothesis-profile=long."""

from hypothesis import HealthCheck, settings

# No test may fail because the machine is slow.
_UNTIMED = settings(deadline=None, suppress_health_check=[HealthCheck.too_slow], print_blob=True)

settings.register_profile("quick", _UNTIMED, max_examples=60, derandomize=True, database=None)
settings.register_profile("long", _UNTIMED, max_examples=2000, derandomize=False)


def pytest_configure(config):
    settings.load_profile(config.getoption("--hypothesis-profile") or "quick")
