"""Comparisons to look around in. Every laboratory and figure is made up."""

from keycomp.workflow.demo import bilateral, buffers, gas, gauge_blocks, mass, spectra, textbook
from keycomp.workflow.demo.acting import PERSONAS, Demo
from keycomp.workflow.site import Site

__all__ = ["PERSONAS", "populate"]


def populate(site: Site) -> None:
    demo = Demo(site)
    textbook.populate(demo)
    buffers.populate(demo)
    spectra.populate(demo)
    bilateral.populate(demo, root=mass.populate(demo))
    gas.populate(demo)
    gauge_blocks.populate(demo)
