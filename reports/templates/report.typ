#let colours = json(bytes(sys.inputs.colours))
#let grey = luma(90)

#set document(title: sys.inputs.title, date: none)
#set page(paper: "a4", margin: (x: 2.1cm, y: 2cm), numbering: "1")
#set text(font: ("Libertinus Serif", "DejaVu Sans"), size: 10pt, lang: "en")
#set par(spacing: 0.9em, leading: 0.55em)
#set enum(spacing: 0.75em)

#show link: set text(fill: rgb("#005a8e"))
#show raw: set text(size: 0.95em)
// An id may break after a dot, so that it never leaves its column.
#show raw.where(block: false): it => { show regex("[./][a-z]"): mark => mark.text.first() + box() + mark.text.last(); it }

#show heading: set block(above: 1.5em, below: 0.8em)
#show heading.where(level: 1): set text(size: 14pt)
#show heading.where(level: 2): set text(size: 11.5pt)
#show heading.where(level: 3): set text(size: 10.5pt)

// A display that is wider than its line is scaled to fit, never cut.
#show math.equation.where(block: true): set block(above: 0.7em, below: 0.7em)
#show math.equation.where(block: true): it => block(above: 0.7em, below: 0.7em, width: 100%,
  layout(room => {
    let width = measure(it).width
    if width <= room.width { it } else {
      scale(room.width / width * 100%, reflow: true, box(width: width, it))
    }
  }),
)

#set table(inset: (x: 3pt, y: 3.5pt), stroke: (x, y) => (bottom: 0.3pt + luma(200)))
#set table.cell(breakable: false)
#set table.hline(stroke: 0.6pt)
#show table: set text(size: 8.5pt)
#show table.cell.where(y: 0): set text(weight: "bold")
#show figure: set block(breakable: true)

#let report-title(body) = block(below: 1.1em, text(size: 16pt, body))
#let table-title(body) = block(sticky: true, above: 1.1em, below: 0.4em, text(size: 9pt, body))
#let small-print(body) = block(text(size: 7.5pt, fill: grey, body))
#let case-list(body) = {
  set par(spacing: 0.55em, leading: 0.4em, hanging-indent: 1.6em)
  columns(2, text(size: 7.5pt, body))
}
#let detail(body) = text(size: 7.5pt, fill: grey, body)
#let claim-id(body) = text(size: 8.5pt, weight: "regular", fill: grey, [#h(0.4em)#body])
#let statement(body) = block(
  width: 100%, inset: (left: 8pt, y: 3pt), stroke: (left: 1.5pt + luma(190)), body,
)
#let counterexample(body) = block(
  width: 100%, inset: 6pt, fill: rgb(colours.refuted).lighten(92%), text(size: 9pt, body),
)

#let verdict(name, body) = highlight(
  fill: rgb(colours.at(name)).lighten(if name == "proved" { 55% } else { 70% }),
  extent: 1pt, radius: 1.5pt, body,
)
#let verdict-proved = verdict.with("proved")
#let verdict-holds = verdict.with("holds")
#let verdict-refuted = verdict.with("refuted")
#let verdict-inconclusive = verdict.with("inconclusive")
#let verdict-not-applicable = verdict.with("not applicable")

// Typst drops the links inside an SVG, so they are laid over it.
#let picture(file, areas, caption) = block(breakable: false, width: 100%, above: 1.1em, below: 1.1em, {
  box({
    image(file)
    for (x, y, width, height, target) in areas {
      place(top + left, dx: x, dy: y, link(target, box(width: width, height: height)))
    }
  })
  block(above: 0.5em, text(size: 8.5pt, caption))
})

#let page-break() = pagebreak(weak: true)
#let contents() = {
  show outline.entry: set text(size: 8.5pt)
  show outline.entry: set block(above: 0.5em)
  show outline.entry.where(level: 1): set text(weight: "bold")
  outline(title: "Contents", depth: 2, indent: 1em)
}

