"""The node reference is what the nodes say today."""

from framework.catalogue.reference import COMMAND, reference
from helpers import ROOT


def test_the_node_reference_has_not_drifted():
    assert (ROOT / "docs/nodes.md").read_text(encoding="utf-8") == reference(), f"Renew it with: {COMMAND}"
