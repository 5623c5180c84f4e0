"""What the choices of a method's settings are called."""

# Where capitalising an option's name is not enough.
_TITLES = {
    "dersimonian-laird": "DerSimonian–Laird",
    "knapp-hartung": "Knapp–Hartung",
    "mandel-paule": "Mandel–Paule",
    "monte-carlo": "Monte Carlo",
    "largest-en": "Leave out the largest |En|",
    "largest-subset": "Keep the largest consistent subset",
    "chi-squared": "Chi-squared",
    "keep": "Keep all",
    "gauss": "Gaussian",
    "skew-t": "Skew-t",
}


def choice_title(choice: str) -> str:
    return _TITLES.get(choice, choice.replace("-", " ").capitalize())
