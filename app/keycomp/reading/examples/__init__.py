"""Published results of real comparisons, to try the calculator on."""

from dataclasses import dataclass
from importlib.resources import files


@dataclass(frozen=True)
class Example:
    key: str
    code: str
    subject: str
    # What there is to see in it.
    shows: str
    source: str

    @property
    def table(self) -> str:
        return files(__name__).joinpath(f"{self.key}.csv").read_text("utf-8")


EXAMPLES = {
    example.key: example
    for example in (
        Example(
            "ccqm-k2",
            "CCQM-K2",
            "lead in river water",
            "consistent, with one result far out",
            "Papadakis, Taylor and De Bièvre (2001), as tabulated by Kessel, Kacker and "
            "Sommer (2011)",
        ),
        Example(
            "ccm-m-k8",
            "CCM.M-K8.2024",
            "realisations of the kilogram",
            "consistent, one excluded",
            "the final report of CCM.M-K8.2024, in the BIPM’s key comparison database",
        ),
        Example(
            "ccqm-k25",
            "CCQM-K25",
            "PCB 28",
            "inconsistent, so Procedure B",
            "the participants of CCQM-K25, as given in the NIST Consensus Builder’s example",
        ),
        Example(
            "ccqm-k88",
            "CCQM-K88",
            "a mass fraction",
            "five of ten results excluded",
            "the participants of the CIPM key comparison CCQM-K88",
        ),
        Example(
            "ccl-k1",
            "CCL-K1",
            "a 1 mm gauge block",
            "with degrees of freedom",
            "the participants of the CIPM key comparison CCL-K1, block 20-23289",
        ),
        Example(
            "cct-k7",
            "CCT-K7",
            "water triple-point cells",
            "21 laboratories",
            "the participants of CCT-K7, as given in the NIST Consensus Builder’s example",
        ),
        Example(
            "co-60",
            "BIPM.RI(II)-K1.Co-60",
            "activity of cobalt-60",
            "19 laboratories",
            "the participants of the BIPM’s ongoing key comparison BIPM.RI(II)-K1.Co-60",
        ),
    )
}
