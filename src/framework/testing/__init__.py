"""The contract suite for plugin authors. It needs no particular test runner.

def test_my_node():
    framework.testing.check_laws(MyNode(floor="5 N"))
"""

from framework.testing.bench import run_node
from framework.testing.laws import LawViolation, check_laws

__all__ = ["LawViolation", "check_laws", "run_node"]
