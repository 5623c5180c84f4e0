"""The publications that answers cite."""

BICH = (
    "Bich, Cox, Estler, Nielsen and Wöger (2002), Proposed guidelines for the evaluation of key "
    "comparison data."
)
DUEWER = (
    "Duewer et al. (2014), ‘Degrees of equivalence’ for chemical measurement capabilities: "
    "primary pH."
)
JCGM_101 = "JCGM 101 (2008), Propagation of distributions using a Monte Carlo method."
KESSEL = (
    "Kessel, Kacker and Sommer (2011), Combining results from multiple evaluations of the same "
    "measurand."
)
WOOD_DOUGLAS = (
    "Wood and Douglas (1998), Confidence-interval interpretation of a measurement pair for "
    "quantifying a comparison."
)
ISO_6143 = "ISO 6143, Gas analysis: comparison methods for calibration gas mixtures."
ISO_13528 = "ISO 13528, Statistical methods for use in proficiency testing."
