import pytest

from clonekit import registry
from clonekit.testing import checks_for

CHECKS = [check for method in registry.methods.values() for check in checks_for(method)]


@pytest.mark.parametrize("check", CHECKS, ids=str)
def test_every_installed_method_conforms(check):
    check()


def test_every_plugin_loads():
    assert registry.faults() == []
