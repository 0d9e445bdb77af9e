// The look of the PDF. report.typ.jinja defines the look and the document's titles.
#let (ink, muted, rule, tint) = (rgb("#22282e"), rgb("#5a646e"), rgb("#d5dae0"), rgb("#f3f5f7"))
#let tones = (
  good: (rgb("#1d6b54"), rgb("#ecf5f1")),
  caution: (rgb("#b57a08"), rgb("#fcf5e4")),
  bad: (rgb("#a3341f"), rgb("#faeeeb")),
)

#set text(font: fonts, size: 10.5pt, fill: ink, lang: "en", region: "gb", hyphenate: false)
#set par(leading: 0.6em, spacing: 1em)
#set strong(delta: 200)
#set page(
  paper: paper,
  foreground: if mark != "" { rotate(-45deg, text(size: 120pt, weight: 600, fill: luma(0, 7%), mark)) },
  margin: (x: 20mm, top: 18mm, bottom: 22mm),
  footer: context {
    set text(size: 8.5pt, fill: muted)
    grid(columns: (1fr, auto), gutter: 2em, footer, counter(page).display("1 / 1", both: true))
  },
)
// A unit such as m³/s must not break at its stroke.
#show regex("\\b[A-Za-z]{1,3}[²³]?/[a-z]{1,3}\\b"): box
#show heading: set text(fill: main, weight: 600, size: 11.5pt)
#show heading: set block(above: 1.4em, below: 0.75em)
#show heading.where(level: 1): set text(size: 15pt)
#show heading.where(level: 1): set block(above: 1.6em)
#show heading.where(level: 3): set text(size: 10.5pt)
#show figure: set block(above: 1.3em, below: 1.3em)
#show figure.where(kind: table): set figure.caption(position: top)
#show figure.caption: it => block(width: 100%, sticky: it.position == top, {
  set align(left)
  set text(size: 9.5pt, fill: muted)
  text(fill: ink, weight: 600)[#it.supplement #context it.counter.display(it.numbering). ]
  it.body
})

#let named(id, body) = if id == "" { body } else [#body#label(id)]

#let title-block() = {
  if has-logo { block(below: 10pt, box(width: 60%, image("logo.png", height: 11mm, fit: "contain", alt: logo))) }
  block(stroke: (bottom: 1.5pt + main), inset: (bottom: 6pt), below: 14pt, {
    set text(size: 9.5pt, fill: muted)
    grid(columns: (1fr, auto), gutter: 2em, kicker, date)
  })
  block(below: 10pt, {
    show std.title: set text(size: 20pt, weight: 600, fill: main)
    set par(leading: 0.4em)
    std.title(title)
  })
  block(below: 13pt, text(size: 11.5pt, fill: muted, subtitle))
}

#let summary(own-page, body) = {
  set heading(outlined: false)
  body
  [#block(height: 0pt, spacing: 0pt)<summary-end>]
  context if own-page and locate(<summary-end>).page() == 1 { pagebreak(weak: true) }
}

#let contents(name) = {
  heading(level: 1, outlined: false, name)
  set outline.entry(fill: repeat(gap: 0.25em, text(fill: muted)[.]))
  context {
    let list = outline(title: none, depth: 1)
    let entries = query(heading.where(level: 1, outlined: true)).len()
    let height = calc.ceil(entries / 2) * (text.size * 0.66 + par.leading.to-absolute()) + 2pt
    if entries > 24 { list } else { block(height: height, columns(2, gutter: 24pt, list)) }
  }
}

#let section(depth, number, name, id, body) = {
  let numbering = if number != "" { (..) => number + " " }
  named(id, heading(level: depth, numbering: numbering, outlined: depth > 1 or number != "", bookmarked: true, name))
  body
}

#let callout(tone, name, body) = {
  let (edge, fill) = tones.at(tone, default: (main, tint))
  block(width: 100%, fill: fill, stroke: (left: 4pt + edge), inset: (x: 12pt, y: 10pt), breakable: false, {
    block(below: 8pt, text(size: 13.5pt, weight: 600, fill: main, name))
    body
  })
}

#let facts(..items) = block(above: 15pt, below: 15pt, breakable: false, grid(
  columns: (1fr,) * calc.min(items.pos().len(), 3),
  gutter: 14pt,
  stroke: (top: 0.6pt + rule),
  inset: (top: 8pt),
  ..items.pos().map(((name, value, body)) => {
    set text(size: 9.5pt)
    block(below: 9pt, text(fill: muted, name))
    block(below: 9pt, text(size: if value.clusters().len() > 15 { 15pt } else { 20pt }, weight: 600, fill: main, value))
    par(body)
  }),
))

#let caveat(name, body) = block(
  stroke: (left: 1.5pt + rgb("#b4560f")),
  inset: (left: 8pt, y: 2pt),
  spacing: 0.8em,
  breakable: false,
  par({ strong(name); " "; body }),
)

#let note(body) = block(above: 0.7em, width: 100%, align(left, text(size: 9pt, fill: muted, body)))

#let bullets(kind, ..items) = if kind == "references" {
  set text(size: 9.5pt)
  for item in items.pos() { par(hanging-indent: 1.2em, spacing: 0.8em, item) }
} else {
  list(spacing: 0.8em, ..items)
}

#let plots(id, caption, ..images) = named(id, figure(
  kind: image,
  caption: caption,
  grid(columns: (1fr,) * calc.min(images.pos().len(), 2), gutter: 6pt, ..images),
))

// Many caveats leave less room on page one, so its figure gives way rather than move overleaf.
#let fitted-plot(id, caption, picture) = {
  [#block(height: 0pt, spacing: 0pt)#label(id + "-top")]
  context {
    let room = page.height - 38mm - locate(label(id + "-top")).position().y
    let share = if room > 38mm { calc.min(1, room / 67mm) } else { 1 }
    plots(id, caption, block(width: share * 100%, picture))
  }
}

// Columns in proportion to the `wanted` widths, none narrower than its `least` and the `padding`, since a word that
// does not fit is printed over its neighbour. If the room is too small for that, the type shrinks by the factor returned.
#let shared-out(room, wanted, least, padding) = {
  let shrink = calc.min(1, (room - padding * least.len()) / calc.max(least.sum(), 1pt))
  let least = least.map(width => shrink * width + padding)
  let factor = room / wanted.sum()
  for _ in least {
    let pairs = wanted.zip(least)
    let held = pairs.filter(((want, need)) => factor * want < need).map(array.last).sum(default: 0pt)
    let free = pairs.filter(((want, need)) => factor * want >= need).map(array.first).sum(default: 0pt)
    if free > 0pt { factor = (room - held) / free }
  }
  (wanted.zip(least).map(((want, need)) => calc.max(factor * want, need) / 1pt * 1fr), shrink)
}

#let tabular(id, caption, kind, alignment, long, header, rows, notes) = {
  let sides = alignment.clusters().map(side => if side == "l" { left } else { right })
  let bold(cell) = text(weight: 600, cell)
  let head = if header != none {
    (table.header(..header.map(cell => table.cell(align: bottom, text(fill: main, bold(cell))))),)
  } else { () }
  let body = rows.map(((marked, cells)) => cells.enumerate().map(((i, cell)) => {
    if marked { table.cell(fill: tint, bold(cell)) }
    else if kind == "pairs" and i == 0 { bold(cell) }
    else if kind == "data" and calc.even(i) { text(fill: muted, cell) }
    else { cell }
  }))
  let content = {
    let is-dense = kind in ("data", "list", "small")
    set text(size: if kind == "list" { 8.5pt } else if is-dense { 9pt } else { 9.5pt })
    let cells(x) = rows.filter(row => row.at(1).len() > x).map(row => row.at(1).at(x))
    // A column widens for its widest cell, so that a range does not wrap.
    let widest(x) = calc.max(0pt, ..cells(x).map(cell => measure(bold(cell)).width))
    let longest-word(cell) = measure({ show " ": linebreak(); bold(cell) }).width
    layout(room => {
      let (columns, shrink) = if kind == "pairs" { ((1fr, 3.2fr), 1) }
        else if kind == "signatures" { ((2fr, 3fr, 2fr, 4fr), 1) }
        else if kind == "prose" { (sides.map(side => if side == left { 1fr } else { auto }), 1) }
        else if kind == "words" { ((1fr,) + (auto,) * (sides.len() - 1), 1) }
        else if kind == "data" or (kind != "list" and rows.len() > 100) {
          (sides.map(side => if side == left { 1.7fr } else { 1fr }), 1)
        } else {
          let widths = range(sides.len()).map(widest)
          let least = widths.enumerate().map(((x, width)) => calc.max(
            if header != none and header.len() > x { longest-word(header.at(x)) } else { 0pt },
            ..if sides.at(x) == left and kind != "list" { cells(x).map(longest-word) } else { (width,) },
          ))
          let wanted = widths.enumerate().map(((x, width)) => {
            if kind == "list" { if width == 0pt { 14pt } else { calc.max(width, 24pt) + 10pt } }
            else if kind == "reasons" { if x == 0 { 110pt } else if x + 1 == sides.len() { 165pt } else { 58pt } }
            else { calc.min(calc.max(width + 12pt, 56pt), 200pt) }
          })
          shared-out(room.width, wanted, least, 10.5pt)
        }
      set text(size: shrink * 1em)
      table(
        columns: columns,
        align: (x, _) => sides.at(x),
        inset: (_, y) => (
          x: if kind == "words" { 8pt } else { 5pt },
          y: if kind == "signatures" and y > 0 { 14pt } else if is-dense { 3pt } else { 4pt },
        ),
        stroke: (_, y) => (top: if y == head.len() { 1pt + main } else if y > 0 { 0.4pt + rule }, bottom: 0.4pt + rule),
        ..head,
        ..body.flatten(),
      )
    })
    notes
  }
  show figure: set block(breakable: long)
  if caption == none { block(breakable: long, content) }
  else { named(id, figure(kind: table, caption: caption, content)) }
}
