"""Made-up comparisons, written as tables in random mixtures of the shapes that people bring."""

import csv
import io
import re
from dataclasses import dataclass
from decimal import Decimal

from tests.support.tables import workbook

LABS = ["AAA", "BMI", "CNM/X", "D-LAB", "Upper Freedonia", "Lab 7", "GUM 2", "Île Verte", "KX3"]
ITALICS = str.maketrans({"x": "𝑥", "u": "𝑢", "U": "𝑈"})
# Headings of points, of which the reader does not know the last.
POINTS = [
    ("Wavelength / nm", ["380", "555", "1550"]),
    ("Pressure", ["10 kPa", "55 kPa", "700 kPa"]),
    ("Analyte", ["Zz", "Qq", "Ww"]),
    ("Gadget", ["small", "tall", "wide"]),
]


@dataclass(frozen=True)
class Stated:
    value: Decimal
    u: Decimal
    included: bool


class MadeUp:
    """`truth` has each result by its point and laboratory, and `answers` what its author knows."""

    def __init__(self, random):
        self.random = random
        pick, chance = random.choice, lambda p: random.random() < p
        self.labs = random.sample(LABS, random.randint(3, 6))
        self.point_heading, points = pick(POINTS)
        self.points = points[: pick([1, 1, 2, 3])]
        several = len(self.points) > 1
        shapes = ["long", "across", "wide", "stacked"] if several else ["long", "blocks", "turned"]
        self.shape = pick(shapes)
        self.carrier = pick([",", ";", "\t", "markdown", "xlsx", "  ", " ", " "])
        if self.carrier in ("  ", " ") and self.shape in ("wide", "turned", "across"):
            self.carrier = "\t"  # Between mere gaps, these shapes lose their empty cells.
        forms = ["u", "smaller", "percent", "U", "bare", "concise", "plus-minus"]
        if self.shape not in ("across", "wide"):
            forms += ["parts", "sd", "readings"]
        self.form = pick(forms)
        self.comma = self.carrier != "," and chance(0.3)
        self.spaced = chance(0.4)
        self.italic = chance(0.2)
        self.units_row = self.shape in ("long", "blocks") and chance(0.3)
        self.excluded = self.labs[-1] if chance(0.3) else None
        self.absent = (self.points[-1], self.labs[1]) if several and chance(0.3) else None
        self.has_reference = self.shape in ("long", "stacked") and chance(0.3)
        self.has_title = chance(0.4)
        self.has_footnote = self.form in ("u", "smaller", "U") and chance(0.3)
        self.answers = {
            "uncertainty": "standard",
            "sd": "readings",
            "repeats": "measurands",
            "orientation": "columns",
            "decimal": "comma" if self.comma else "point",
        }
        self.truth = {}
        for point in self.points:
            self._measure(point)

    def _measure(self, point):
        random = self.random
        step = Decimal(1).scaleb(-random.randint(0, 6))
        centre = random.choice([1, -1, 1, 1]) * random.randint(500, 10 ** random.randint(3, 8))
        for lab in self.labs:
            value = (centre + random.randint(-150, 150)) * step
            u = 5 * random.randint(1, 40) * step
            if self.form == "percent":
                u = abs(value) * random.randint(1, 99) / 10_000
            if (point, lab) != self.absent:
                self.truth[point, lab] = Stated(value, u, lab != self.excluded)

    def number(self, figure):
        whole, _, fraction = f"{figure:f}".partition(".")
        if self.spaced:
            whole = re.sub(r"(?<=\d)(?=(\d{3})+$)", " ", whole)
            fraction = " ".join(re.findall(r"\d{1,3}", fraction))
        return whole.replace("-", "−") + ((",."[not self.comma] + fraction) if fraction else "")

    def headings(self):
        """Each with its unit."""
        found = {
            "u": [("x", "g"), ("u", "g")],
            "smaller": [("x", "g"), ("u", "mg")],
            "percent": [("x", "g"), ("u", "%")],
            "U": [("x", "g"), ("U (k = 2)", "g")],
            "bare": [("Result", "g"), ("Uncertainty", "g")],
            "concise": [("x", "g")],
            "plus-minus": [("x", "g")],
            "parts": [("x", "g"), ("uA", "g"), ("uB", "g")],
            "sd": [("Mean", "g"), ("SD", "g"), ("n", "")],
            "readings": [("x1", "g"), ("x2", "g")],
        }[self.form]
        short = lambda name: self.italic and len(name.split()[0]) < 3  # noqa: E731
        return [(name.translate(ITALICS) if short(name) else name, unit) for name, unit in found]

    def cells(self, point, lab):
        if (point, lab) not in self.truth:
            return ["not measured"] + [""] * (len(self.headings()) - 1)
        x, u, text = self.truth[point, lab].value, self.truth[point, lab].u, self.number
        digits = int(u.scaleb(-x.as_tuple().exponent))
        found = {
            "u": [text(x), text(u)],
            "smaller": [text(x), text(u.scaleb(3))],
            "percent": [text(x), text((100 * u / abs(x)).normalize())],
            "U": [text(x), text(2 * u)],
            "bare": [text(x), text(u)],
            "concise": [f"{text(x)}({digits})"],
            "plus-minus": [f"{text(x)} ± {text(u)}"],
            "parts": [text(x), text(u * 3 / 5), text(u * 4 / 5)],
            "sd": [text(x), text(3 * u), "9"],
            "readings": [text(x - u), text(x + u)],
        }[self.form]
        if self.has_footnote and lab == self.labs[0]:
            found[0] += self.random.choice(["*", "¹", "ᵃ"])
        return found

    def name(self, lab):
        return self.random.choice([f"({lab})", f"-{lab}"]) if lab == self.excluded else lab

    def _header(self, *first, times=1):
        pairs = [*((text, "") for text in first), *self.headings()] * times
        if self.units_row:
            return [[name for name, _ in pairs], [unit and f"/ {unit}" for _, unit in pairs]]
        return [[f"{name} / {unit}" if unit else name for name, unit in pairs]]

    def _rows_of(self, point, *key):
        rows = [[self.name(lab), *key, *self.cells(point, lab)] for lab in self.labs]
        reference = ["KCRV", *key, *self.cells(point, self.labs[2])]
        return rows + [reference] * self.has_reference

    def rows(self):
        [point, *others] = self.points
        gap = [""] * (len(self.headings()) - 1)
        if self.shape == "long" and others:
            rows = [row for each in self.points for row in self._rows_of(each, each)]
            self.random.shuffle(rows)
            return self._header("Lab", self.point_heading) + rows
        if self.shape == "stacked":
            parts = ([[each], *self._header("NMI"), *self._rows_of(each)] for each in self.points)
            return [row for part in parts for row in part]
        if self.shape == "blocks":
            rows = self._rows_of(point)
            half = (len(rows) + 1) // 2
            right = [*rows[half:], []][:half]
            pairs = zip(rows[:half], right, strict=True)
            return self._header("Lab", times=2) + [a + b for a, b in pairs]
        if self.shape == "across":
            top = [self.point_heading, *(c for lab in self.labs for c in [self.name(lab), *gap])]
            body = [[p, *(c for lab in self.labs for c in self.cells(p, lab))] for p in self.points]
            return [top, ["", *self._header()[0] * len(self.labs)], *body]
        if self.shape == "wide":
            top = ["", *(cell for each in self.points for cell in [each, *gap])]
            body = [
                [self.name(lab), *(c for p in self.points for c in self.cells(p, lab))]
                for lab in self.labs
            ]
            return [top, ["Lab", *self._header()[0] * len(self.points)], *body]
        rows = self._header("Laboratory") + self._rows_of(point)
        return [list(row) for row in zip(*rows, strict=True)] if self.shape == "turned" else rows

    def file(self):
        rows = self.rows()
        title = [["Table 4. Made-up results of 5 labs, with value and u"], []] * self.has_title
        after = [[], ["* Arrived late"]] * self.has_footnote
        if self.carrier == "xlsx":
            return workbook(Data=title + rows + after)
        if self.carrier == "markdown":
            lines = [f"| {' | '.join(row)} |" for row in rows]
            lines.insert(1, "|---" * len(rows[0]) + "|")
            return "\n".join([*map("".join, title), *lines, *map("".join, after)]).encode()
        if self.carrier in ("  ", " "):
            lines = (self.carrier.join(filter(None, row)) for row in title + rows + after)
            return "\n".join(lines).encode()
        csv.writer(text := io.StringIO(), delimiter=self.carrier).writerows(title + rows + after)
        return text.getvalue().encode()
