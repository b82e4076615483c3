#let report(settings, body) = {
  let (name, chapter, title, subtitle, language, contents, sheet, margin, font, size, leading) = settings
  set document(title: name, date: none)
  set page(..sheet, margin: margin, numbering: "1")
  set text(font: font, size: size, lang: language)
  set par(justify: true, leading: leading, spacing: leading + 0.4em)
  set list(indent: 0.8em, spacing: leading + 0.2em)
  set enum(indent: 0.3em, spacing: leading + 0.2em)
  // Items hold long formulas, which would stretch a justified line.
  show enum: set par(justify: false)
  // Formulas match the text in weight, and a heading does not embolden them: bold symbols mean vectors.
  show math.equation: set text(weight: 400)
  show heading: set block(above: 1.7em, below: leading + 0.3em)
  show heading: set par(justify: false)
  show heading.where(level: 1): set text(size: size + if chapter == "" { 3pt } else { 1pt })
  show heading.where(level: 2): set text(size: size + if chapter == "" { 1pt } else { 0pt })
  align(center, {
    set par(justify: false)
    if chapter == "" { block(text(size: size + 6pt, weight: "bold", title)) }
    else { block(text(size: 14pt, weight: "bold")[#chapter \ #title]) }
    block(below: 2em, text(size: 12pt, subtitle))
  })
  if contents != none { outline(title: contents, depth: 1) }
  body
}

#let section(level, number, body) = heading(level: level, numbering: if number != "" { (..) => number + " " }, body)
#let prose(body, leads-on) = block(width: 100%, sticky: leads-on, par(body))
#let raised(body) = super(typographic: false, size: 0.7em, body)
#let lowered(body) = sub(typographic: false, size: 0.7em, body)
#let work(body) = par(hanging-indent: 2em, justify: false, body)
#let caption(name, body) = block(align(left, text(size: 0.91em, par(leading: 0.65em)[#strong(name + ".") #body])))
#let notice(word, body) = block(inset: (left: 0.9em, y: 0.2em), stroke: (left: 1.5pt + gray))[#strong(word + ".") #body]
#let theorem(body) = block(width: 100%, above: 1.5em, body)
#let proof(body, last) = block(width: 100%, below: 1.5em, { body; par[#last#box(width: 1fr)#sym.wj#h(1em, weak: false)$square$] })

// A fraction within a line makes room for itself.
#let tall(body) = box({ set text(top-edge: "bounds", bottom-edge: "bounds"); body })

#let formula(body, number, whole) = block(width: 100%, breakable: not whole, {
  set par(leading: 0.7em)
  show math.equation: set block(breakable: not whole)
  math.equation(block: true, numbering: if number != none { (..) => number }, body.body)
})

// A picture keeps its own size if the page holds it. If the rest of the page does not, it floats to the head of the
// next, and the text goes on. So does one behind a picture that still waits.
#let picture(path, description, name, words, mark) = {
  block(height: 0pt, above: 0pt, [#metadata(mark)<called>])
  context {
    let (left, top, right, bottom) = page.margin
    let (across, foot) = (page.width - (left + right).length, page.height - bottom.length)
    let own = measure(image(path))
    let factor = calc.min(1, across.to-absolute() / own.width, 0.83 * (foot - top.length).to-absolute() / own.height)
    let body = block(width: 100%, breakable: false, above: 1.5em, below: 1.5em,
      align(center, { [#image(path, width: own.width * factor, alt: description)#mark]; caption(name, words) }))
    let calls = query(<called>)
    let index = calls.position(call => call.value == mark)
    let stays = index != none and {
      let at = calls.at(index).location().position()
      let earlier = if index > 0 { query(calls.at(index - 1).value) } else { () }
      let end = at.y + measure(body, width: across).height + 1.6em.to-absolute()
      // A float that found room on this page has pushed the call down.
      let fits = end < foot.to-absolute() or query(mark).any(found => found.location().page() == at.page)
      fits and earlier.all(found => found.location().page() <= at.page)
    }
    if stays { body } else { place(alignment.top, float: true, clearance: 1.8em, body) }
  }
}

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
