"""Comparisons to look around in. Every laboratory and figure is made up."""

from keycomp.workflow.demo import buffers, gas, gauge_blocks, spectra, textbook
from keycomp.workflow.demo.acting import PERSONAS, Demo
from keycomp.workflow.site import Site

__all__ = ["PERSONAS", "populate"]


def populate(site: Site) -> None:
    demo = Demo(site)
    textbook.populate(demo)
    buffers.populate(demo)
    spectra.populate(demo)
    gas.populate(demo)
    gauge_blocks.populate(demo)
