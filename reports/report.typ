// Lays out the blocks of surveillance/wording/document.py. Every piece of text arrives as a string, never as markup.
#let pages = json(bytes(sys.inputs.pages))
#let made = sys.inputs.made.split("-").map(int)

#let navy = rgb("#1d3557")
#let soft = rgb("#56606d")
#let ink = rgb("#1b2430")
#let wash = rgb("#f4f6f8")
#let steel = rgb("#4d6d96")
#let colours = (good: rgb("#1c6142"), bad: rgb("#a3221c"), doubt: rgb("#7d5600"), plain: soft)
#let signs = (good: "✓ ", bad: "✕ ", doubt: "? ", plain: "")
#let hatching = tiling(size: (2.4pt, 2.4pt), rect(width: 1.1pt, height: 2.4pt, fill: rgb("#b58a2a")))
#let shades = (
  closed: none, "none": wash, good: rgb("#dcebe2"), near: rgb("#f8d9c9"), short: rgb("#e99c82"),
  far: colours.bad, doubt: rgb("#f5e7bd"), excused: rgb("#d5e1f2"),
)

#set document(title: pages.first().title, author: pages.first().masthead,
  date: datetime(year: made.at(0), month: made.at(1), day: made.at(2)))
#set text(font: ("Libertinus Serif", "DejaVu Sans Mono"), size: 10pt, fill: ink, lang: "en", hyphenate: false)
#set par(leading: 0.55em, spacing: 0.9em)
#show heading: set text(fill: navy, weight: "semibold")
#show heading.where(level: 1): set text(size: 20pt)
#show heading.where(level: 2): set text(size: 13pt)
#show heading.where(level: 2): set block(above: 1.6em, below: 0.7em)
#set page(
  paper: "us-letter", margin: (x: 2cm, top: 2.4cm, bottom: 2.1cm),
  header: if pages.first().banner != "" {
    block(width: 100%, inset: 4pt, stroke: colours.doubt, fill: rgb("#fdf5df"), align(center, strong(pages.first().banner)))
  },
  footer: context text(size: 8pt, fill: soft, [#pages.first().footer #h(1fr) Page #counter(page).display("1 of 1", both: true)]),
)

// A hash or a long file name may break, so that it stays in its column.
#let breakable(words) = if words.len() < 33 { words } else { words.replace(regex("\S{32}"), long => long.text + "\u{200b}") }

#let bar(bar) = box(width: 100%, height: 6pt, fill: rgb("#e6eaef"), {
  place(rect(width: bar.filled * 0.1%, height: 6pt, fill: steel))
  if bar.unknown > 0 { place(dx: bar.filled * 0.1%, rect(width: bar.unknown * 0.1%, height: 6pt, fill: hatching)) }
  if bar.threshold != none { place(dx: bar.threshold * 0.1%, dy: -1.5pt, rect(width: 1pt, height: 9pt, fill: ink)) }
})

#let cell(cell) = {
  if cell.bar != none {
    grid(columns: (1fr, 3.4em), align: (left, right), bar(cell.bar), cell.text)
    if cell.note != "" { block(above: 0.4em, width: 100%, align(right, text(size: 7.5pt, fill: soft, cell.note))) }
  } else {
    if cell.picture != none {
      block(below: 0.3em, image(bytes(cell.picture.svg), format: "svg", width: 100%, alt: cell.picture.in_words))
    } else if cell.tone == none { breakable(cell.text) } else {
      text(fill: colours.at(cell.tone), weight: if cell.tone == "plain" { "regular" } else { "semibold" },
        (signs.at(cell.tone) + cell.text).replace(" ", "\u{a0}"))
    }
    if cell.note != "" {
      if cell.text != "" { linebreak() }
      text(size: 7.5pt, fill: soft, breakable(cell.note))
    }
  }
}

#let data-table(item) = {
  set text(size: 8.5pt)
  set par(leading: 0.45em)
  set table.cell(breakable: false)
  let last = item.columns.len() - 1
  table(
    columns: item.columns.map(column => if column.width == 0 { auto } else { column.width * 1fr }),
    align: item.columns.map(column => if column.right { right } else { left }),
    inset: (x, _) => (left: 0pt, right: if x == last { 0pt } else { 7pt }, y: 4pt),
    stroke: (_, y) => (bottom: if y == 0 { 0.8pt + ink } else { 0.4pt + rgb("#d5dae1") }),
    table.header(..item.columns.map(column => text(size: 8pt, fill: soft, weight: "semibold", column.label))),
    ..item.rows.flatten().map(cell),
  )
  if "omitted" in item { text(fill: soft, item.omitted) }
}

#let shaded(shade, body) = text(fill: if shade == "far" { white } else if shade == "closed" { soft } else { ink }, body)

#let calendar(item) = block(breakable: false, {
  set text(size: 7.5pt)
  grid(columns: (1fr,) * 3, column-gutter: 12pt, ..item.months.map(month => {
    text(size: 8.5pt, weight: "semibold", month.name)
    v(-4pt)
    grid(
      columns: (1fr,) * item.weekdays.len(), gutter: 1.5pt,
      ..item.weekdays.map(name => pad(bottom: 2pt, align(center, text(fill: soft, name)))),
      ..month.weeks.flatten().map(day => if day == none { [] } else {
        rect(width: 100%, height: 19pt, inset: 2.5pt, stroke: none, fill: shades.at(day.shade), {
          place(top + left, shaded(day.shade, text(size: 6pt, str(day.number))))
          place(top + right, shaded(day.shade, text(size: 6pt, day.sign)))
          place(bottom + right, shaded(day.shade, day.text))
        })
      }),
    )
  }))
  item.legend.map(((shade, label)) => box(inset: 3pt, fill: shades.at(shade), shaded(shade, label))).join(h(3pt))
})

#let histogram(item) = block(breakable: false, {
  set text(size: 8pt)
  let fills = (good: steel, bad: colours.bad, doubt: hatching)
  grid(
    columns: (1fr,) * item.bars.len(), align: center + bottom, inset: (x: 1.5pt),
    stroke: (x, _) => if item.bars.at(x).line_before != "" { (left: (paint: ink, thickness: 1pt, dash: "dashed")) },
    ..item.bars.map(each => box(width: 100%, height: 12pt, place(top + left, dx: 2pt, box(width: 12em, align(left, strong(each.line_before)))))),
    ..item.bars.map(each => stack(spacing: 3pt, each.count, rect(width: 100%, height: each.height * 0.075pt, fill: fills.at(each.tone)))),
    grid.hline(stroke: 0.5pt + ink),
    ..item.bars.map(each => pad(top: 3pt, text(fill: soft, each.label))),
  )
  align(center, text(fill: soft, item.axis))
})

#let paragraph(item) = {
  if item.style == "lead" { par(text(size: 11pt, item.text)) }
  else if item.style == "note" { block(sticky: true, text(size: 9pt, fill: soft, item.text)) }
  else if item.style == "small" { block(text(size: 8.5pt, fill: soft, item.text)) }
  else if item.style == "alert" { block(width: 100%, inset: 6pt, fill: rgb("#fdf5df"), stroke: (left: 3pt + colours.doubt), strong(item.text)) }
  else { par(item.text) }
}

#let layouts = (
  paragraph: paragraph,
  bullets: item => list(..item.items),
  cards: item => grid(columns: (1fr,) * item.items.len(), column-gutter: 8pt, fill: wash, inset: 7pt, stroke: (top: 1.2pt + navy),
    ..item.items.map(((label, each)) => stack(spacing: 5pt, text(size: 8.5pt, fill: soft, label), text(size: 14pt, { show "\u{a0}": " "; cell(each) })))),
  table: data-table,
  calendar: calendar,
  histogram: histogram,
  chart: item => block(breakable: false, {
    image(bytes(item.svg), format: "svg", width: 100%, alt: item.description)
    text(size: 8.5pt, fill: soft, item.description)
  }),
  blanks: item => block(breakable: false, pad(top: 30pt, grid(columns: (1fr,) * item.labels.len(), column-gutter: 16pt,
    inset: (top: 3pt), stroke: (top: 0.5pt + ink), ..item.labels.map(label => text(size: 8pt, fill: soft, label))))),
)

#let sections(all) = for section in all {
  heading(level: 2, section.title)
  for (index, item) in section.blocks.enumerate() {
    let laid-out = layouts.at(item.block)(item)
    // A sentence that introduces a table stays with it.
    if index == 0 and section.blocks.len() > 1 and item.block == "paragraph" { block(sticky: true, laid-out) } else { laid-out }
  }
}

#for each in pages {
  pagebreak(weak: true)
  block(width: 100%, inset: (bottom: 5pt), stroke: (bottom: 1.2pt + navy),
    text(size: 8.5pt, fill: navy, weight: "semibold", tracking: 0.06em, upper(each.masthead)))
  heading(level: 1, each.title)
  par(text(fill: soft, each.subtitle))
  if each.front.len() > 0 {
    sections(each.front)
    pagebreak()
  }
  sections(each.sections)
}
