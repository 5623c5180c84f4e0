// Sets the parts that pdf.py passes as JSON. A string placed in content stays plain text.
#let it = json(bytes(sys.inputs.document))
#let ink = rgb("#0b3c6b")
#let rule = 0.6pt + luma(110)
#let hairline = 0.3pt + luma(170)

#set document(title: it.title)
#set text(font: "Libertinus Serif", size: 10.5pt, number-width: "tabular")
#set par(spacing: 1em, leading: 0.6em)
#set page(
  paper: "a4",
  margin: (x: 22mm, y: 24mm),
  numbering: "1",
  header: text(size: 9pt)[#it.head #h(1fr) #text(fill: rgb("#a11"), strong(it.mark))],
)
#set heading(numbering: "1.1")
#show heading: set text(fill: ink)
#show heading: set block(above: 1.4em, below: 0.8em)

#let caption(name, words) = text(size: 9.5pt)[#text(fill: ink, strong(name)) #words]

#let warning(words) = block(
  stroke: (left: 1.5pt + rgb("#c24700")),
  inset: (left: 8pt, y: 2pt),
  text(size: 10pt, words),
)

#let terms(all) = for term in all {
  if term.kind == "brackets" {
    term.text.first() + terms(term.inside) + term.text.last()
  } else if term.kind == "symbol" {
    emph(term.text)
  } else if term.text.starts-with("  ") {
    h(1.2em)
  } else {
    term.text
  }
  if term.lowered != () { sub(typographic: false, size: 0.72em, terms(term.lowered)) }
  if term.raised != () { super(typographic: false, size: 0.72em, terms(term.raised)) }
}

#let over((words, span)) = table.cell(colspan: span, align: center + bottom, inset: (left: 5pt), {
  if words != "" {
    block(width: 100%, inset: (bottom: 3pt), stroke: (bottom: hairline), strong(words))
  }
})

#let grid-of(part) = {
  let cells = part.cells
  for n in part.bold { cells.at(n) = strong(cells.at(n)) }
  let headed = part.number > 0
  let header = table.header(
    table.hline(stroke: rule),
    ..part.overs.map(over),
    ..part.headings.map(words => table.cell(align: bottom, strong(words))),
    table.hline(stroke: rule),
  )
  block(breakable: not part.short, width: 100%, above: 1.3em, below: 1.3em, {
    if headed {
      block(sticky: true, below: 0.6em, if part.continued {
        caption([Table #part.number; (continued).], part.caption)
      } else {
        caption([Table #part.number.], part.caption)
      })
    }
    set text(size: 9pt, kerning: false)
    set par(leading: 0.45em)
    set table.cell(breakable: part.tall)
    table(
      columns: part.widths.map(width => width * 1pt),
      align: part.numeric.map(numeric => if numeric { right } else { left }),
      // Words would otherwise touch the figures to their left.
      inset: part.numeric.enumerate().map(((n, numeric)) => (
        y: 2.9pt,
        left: if n == 0 { 2pt } else if numeric { 0pt } else { 8pt },
        right: if numeric { 2pt } else { 0pt },
      )),
      stroke: if part.ruled { (y: hairline, x: none) },
      ..if headed { (header,) },
      ..cells,
      ..if headed { (table.hline(stroke: rule),) },
    )
    if part.note != "" { block(above: 0.7em, part.note) }
  })
}

#block(below: 0.9em, text(size: 19pt, fill: ink, strong(it.title)))
#text(size: 11pt, fill: luma(70), it.subtitle)

#for words in (..it.notices, sys.inputs.fonts) { if words != "" { warning(words) } }
#if it.contents { outline(depth: 1) }

#for part in it.parts {
  if part.kind == "Chapter" {
    if part.new_page { pagebreak(weak: true) }
    heading(level: part.level, part.title)
  } else if part.kind == "Text" {
    if part.style == "warning" { warning(part.text) } else {
      block(text(size: if part.style == "small" { 9pt } else { 10.5pt }, part.text))
    }
  } else if part.kind == "Equation" {
    pad(left: 8mm, terms(part.terms))
  } else if part.kind == "Figure" {
    block(breakable: false, above: 1.3em, below: 1.3em, {
      image(bytes(part.svg), format: "svg", width: 100%, alt: part.caption)
      block(above: 0.5em, caption([Figure #part.number.], part.caption))
    })
  } else {
    grid-of(part)
  }
}
