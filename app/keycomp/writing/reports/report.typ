// Sets the outline that pdf.py passes as JSON. A string placed in content stays plain text.
#let report = json(bytes(sys.inputs.report))
#let ink = rgb("#0b3c6b")
#let rule = 0.6pt + luma(110)

#set document(title: report.title)
#set text(font: ("Libertinus Serif", "DejaVu Sans"), size: 10.5pt, number-width: "tabular")
#set page(
  paper: "a4",
  margin: (x: 22mm, y: 24mm),
  numbering: "1",
  header: text(size: 9pt)[#report.head #h(1fr) #text(fill: rgb("#a11"), strong(report.mark))],
)
#set table(stroke: none, inset: (x: 5pt, y: 3pt))
#set figure(gap: 0.6em)
#show heading: set text(fill: ink)
#show heading: set block(above: 1.4em, below: 0.8em)
#show figure.caption: it => align(left, block(sticky: it.kind == table, text(size: 9pt, it)))
#show figure.where(kind: table): set figure.caption(position: top)
#show figure.where(kind: table): set block(breakable: true)
#show figure.where(kind: table): set align(left)

#let emphasised(flag, body) = if flag { strong(body) } else { body }

#let plain-table(it) = {
  let rows = it.rows.zip(it.flagged).map(((row, flag)) => row.map(cell => emphasised(flag, cell)))
  let body = figure(caption: it.caption, kind: table, align(left, text(size: 9.5pt, table(
    columns: it.headings.len(),
    align: it.numeric.map(numeric => if numeric { right } else { left }),
    table.header(table.hline(stroke: rule), ..it.headings.map(strong), table.hline(stroke: rule)),
    ..rows.flatten(),
    table.hline(stroke: rule),
  ))))
  let note = if it.note != "" { block(above: 0.6em, text(size: 8.5pt, it.note)) }
  block(breakable: rows.len() > 25, width: 100%, body + note)
}

#let pair(cell) = if cell != none {
  table.cell(breakable: false, emphasised(cell.at(2))[#cell.at(0) \ #cell.at(1)])
}

#let matrix(it) = {
  set par(leading: 0.35em)
  let rows = it.labels.zip(it.cells).map(((label, cells)) => (strong(label), ..cells.map(pair)))
  let body = align(left, text(size: 7.5pt, table(
    columns: it.columns.len() + 1,
    align: (x, y) => if x == 0 { left + horizon } else { right },
    inset: (x: 5pt, y: 2.5pt),
    stroke: (x, y) => (bottom: if y == 0 { rule } else { 0.3pt + luma(200) }),
    table.header(none, ..it.columns.map(strong)),
    ..rows.flatten(),
  )))
  let whole = if it.caption == "" { body } else { figure(caption: it.caption, kind: table, body) }
  block(breakable: rows.len() > 20, width: 100%, whole)
}

#let paragraph(it) = if it.style == "warning" {
  block(stroke: (left: 1.5pt + rgb("#c24700")), inset: (left: 8pt, y: 2pt), text(size: 9.5pt, it.text))
} else {
  par(text(size: if it.style == "small" { 8.5pt } else { 10.5pt }, it.text))
}

#block(below: 0.9em, text(size: 19pt, fill: ink, strong(report.title)))
#text(size: 11pt, fill: luma(70), report.subtitle)

#if report.contents { outline(depth: 1) }

#for it in report.blocks {
  if it.kind == "title" {
    if it.new_page { pagebreak(weak: true) }
    heading(level: it.level, it.text)
  } else if it.kind == "text" {
    paragraph(it)
  } else if it.kind == "facts" {
    let row = ((name, value, remark)) => (name, value, text(fill: luma(80), remark))
    text(size: 9.5pt, table(columns: 3, ..it.rows.map(row).flatten()))
  } else if it.kind == "formulae" {
    let run = ((piece, lowered)) => if lowered { sub(typographic: false, piece) } else [#piece]
    pad(left: 8mm, stack(spacing: 0.9em, ..it.lines.map(line => line.map(run).join())))
  } else if it.kind == "figure" {
    figure(image(bytes(it.svg), format: "svg", width: 100%, alt: it.caption), caption: it.caption)
  } else if it.kind == "table" {
    plain-table(it)
  } else {
    matrix(it)
  }
}
