"""The contract suite for plugin authors. It needs no particular test runner.

def test_my_node():
    framework.testing.check_laws(MyNode(floor="5 N"))
"""

from framework.testing.bench import fit_node, run_node
from framework.testing.laws import LawViolation, check_laws

__all__ = ["LawViolation", "check_laws", "fit_node", "run_node"]
