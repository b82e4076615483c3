#let report(title, subtitle, language, contents, body) = {
  set document(title: title, date: none)
  set page(paper: "a4", margin: (x: 27mm, y: 25mm), numbering: "1")
  set text(font: "New Computer Modern", size: 11pt, lang: language)
  set par(justify: true, leading: 0.7em, spacing: 1.1em)
  set list(indent: 0.8em, spacing: 0.9em)
  set enum(indent: 0.3em, spacing: 0.9em)
  // Items hold long formulas, which would stretch a justified line.
  show enum: set par(justify: false)
  // Formulas match the text in weight, and a heading does not embolden them: bold symbols mean vectors.
  show math.equation: set text(weight: 400)
  show heading: set block(above: 1.7em, below: 1em)
  show heading: set par(justify: false)
  show heading.where(level: 1): set text(size: 14pt)
  show heading.where(level: 2): set text(size: 12pt)
  align(center, {
    set par(justify: false)
    block(text(size: 17pt, weight: "bold", title))
    block(below: 2em, text(size: 12pt, subtitle))
  })
  if contents != none { outline(title: contents, depth: 1) }
  body
}

#let section(level, number, body) = heading(level: level, numbering: if number != "" { (..) => number + " " }, body)
#let prose(body, leads-on) = block(width: 100%, sticky: leads-on, par(body))
#let raised(body) = super(typographic: false, size: 0.7em, body)
#let caption(name, body) = block(align(left, text(size: 10pt)[#strong(name + ".") #body]))
#let notice(word, body) = block(inset: (left: 0.9em, y: 0.2em), stroke: (left: 1.5pt + gray))[#strong(word + ".") #body]
#let theorem(body) = block(width: 100%, above: 1.5em, body)
#let proof(body, last) = block(width: 100%, below: 1.5em, { body; par[#last#box(width: 1fr)#sym.wj#h(1em, weak: false)$square$] })

// A fraction within a line makes room for itself.
#let tall(body) = box({ set text(top-edge: "bounds", bottom-edge: "bounds"); body })

#let formula(body, number, whole) = block(width: 100%, breakable: not whole, {
  show math.equation: set block(breakable: not whole)
  math.equation(block: true, numbering: if number != none { (..) => number }, body.body)
})

// A picture keeps its own size if the page holds it.
#let picture(path, description, name, words) = block(width: 100%, breakable: false, above: 1.5em, below: 1.5em,
  layout(page => {
    let own = measure(image(path))
    let factor = calc.min(1, page.width / own.width, 205mm / own.height)
    align(center, { image(path, width: own.width * factor, alt: description); caption(name, words) })
  }))

#let ruled(name, words, scale, widths, sides, whole, header, rows) = block(
  width: 100%, breakable: not whole, above: 1.5em, below: 1.5em, align(center, {
    block(sticky: true, below: 0.8em, caption(name, words))
    set text(size: scale * 1em)
    set par(justify: false, leading: 0.55em)
    set table.cell(breakable: false)
    table(
      columns: widths, align: sides.map(side => side + horizon), stroke: none, inset: (x: 0.5em, y: 0.45em),
      table.header(table.hline(stroke: 0.8pt), ..header.map(text.with(weight: "bold")), table.hline(stroke: 0.4pt)),
      ..rows.flatten(),
      table.hline(stroke: 0.8pt),
    )
  }))
