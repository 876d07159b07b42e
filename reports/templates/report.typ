#let colours = json(bytes(sys.inputs.colours))
#let grey = luma(90)
#let accent = rgb("#005a8e")

#set document(title: sys.inputs.title, date: none)
#set page(
  paper: "a4",
  margin: (x: 2.1cm, top: 1.8cm, bottom: 2cm),
  footer: context align(center, text(size: 8.5pt, fill: grey, counter(page).display())),
)
#set text(font: ("Libertinus Serif", "New Computer Modern Math", "DejaVu Sans"), size: 10pt, lang: "en")
#set par(spacing: 0.85em, leading: 0.52em, justify: true)
#set list(spacing: 0.65em)

#show link: set text(fill: accent)
#show raw: set text(size: 0.95em)
#show raw.where(block: true): it => block(
  width: 100%, above: 0.5em, inset: 4pt, fill: luma(246), text(size: 6.8pt, it),
)
// An id may break after a dot, and a very long word anywhere, so that neither leaves its column.
#show raw.where(block: false): it => {
  show regex("[./][a-z]"): mark => mark.text.first() + box() + mark.text.last()
  show regex("\S{48,}"): word => word.text.clusters().join(box())
  it
}

#show heading: set par(justify: false)
#show heading.where(level: 1): it => block(
  width: 100%, above: 1.5em, below: 0.7em, sticky: true, inset: (bottom: 4pt),
  stroke: (bottom: 0.6pt + accent), text(size: 13.5pt, fill: accent, it.body),
)
#show heading.where(level: 2): set text(size: 11.5pt)
#show heading.where(level: 2): set block(above: 1.5em, below: 0.6em)
#show heading.where(level: 3): set text(size: 9.5pt)
#show heading.where(level: 3): set block(above: 1.25em, below: 0.55em)

// A display that is too wide is never cut: a long sum is broken into lines, and all else is scaled.
#show math.equation.where(block: true): it => block(above: 0.6em, below: 0.6em, width: 100%,
  layout(room => {
    let width = measure(it).width
    let pieces = it.body.at("children", default: ())
    let is-narrow(piece) = measure($display(piece)$).width < room.width / 3
    if width <= room.width { it } else if (
      width > 1.2 * room.width and pieces.len() > 0 and pieces.all(is-narrow)
    ) {
      par(justify: false, $display(it.body)$)
    } else {
      scale(room.width / width * 100%, reflow: true, box(width: width, it))
    }
  }),
)

#set table(inset: (x: 3pt, y: 3.2pt), stroke: (x, y) => (bottom: 0.3pt + luma(205)))
#set table.cell(breakable: false)
#set table.hline(stroke: 0.6pt)
#show table: set text(size: 8.5pt)
#show table: set par(justify: false, leading: 0.45em)
#show table.cell.where(y: 0): set text(weight: "bold")
#show figure: set block(breakable: true)

#let report-title(body) = block(below: 0.9em, {
  set par(justify: false)
  text(size: 18pt, body)
})
#let lead(body) = block(below: 1em, text(size: 11.5pt, body))
#let index(body) = {
  show table: set text(size: 9.5pt)
  body
}
#let steps(body) = {
  set table(inset: (x: 2.5pt, y: 2.6pt))
  show table: set text(size: 7.8pt)
  body
}
#let compact(body) = {
  set text(size: 9pt)
  set par(spacing: 0.7em, leading: 0.48em)
  body
}
#let keep(body) = block(breakable: false, above: 1em, below: 0.6em, body)
#let table-title(body) = block(sticky: true, above: 1.1em, below: 0.4em, text(size: 9pt, body))
#let small-print(body) = block(text(size: 8.5pt, fill: grey, body))
#let byline(body) = block(sticky: true, below: 0.7em, text(size: 8.5pt, fill: grey, body))
#let detail(body) = text(size: 0.88em, fill: grey, body)
#let claim-id(body) = text(size: 8pt, weight: "regular", fill: grey, [#h(0.3em)#body])
#let ruled(colour, fill, body) = block(
  width: 100%, inset: (left: 7pt, right: 4pt, y: 4.5pt), above: 0.7em, below: 0.7em,
  stroke: (left: 1.5pt + colour), fill: fill, breakable: fill == none, body,
)
#let statement(body) = ruled(luma(190), none, body)
#let counterexample(body) = ruled(rgb(colours.refuted), rgb(colours.refuted).lighten(93%), body)
#let correction(body) = ruled(accent, accent.lighten(93%), body)

#let verdict(name, body) = highlight(
  fill: rgb(colours.at(name)).lighten(if name == "proved" { 55% } else { 70% }),
  extent: 1pt, radius: 1.5pt, text(fill: black, body),
)
#let verdict-proved = verdict.with("proved")
#let verdict-holds = verdict.with("holds")
#let verdict-refuted = verdict.with("refuted")
#let verdict-inconclusive = verdict.with("inconclusive")
#let verdict-not-applicable = verdict.with("not applicable")

#let key(body) = block(below: 0.4em, {
  set par(justify: false, leading: 0.65em)
  text(size: 8.5pt, body)
})
#let key-line(role, dash, _) = box(baseline: -2.4pt, line(
  length: 15pt, stroke: (paint: rgb(colours.at(role)), thickness: 1.2pt, dash: dash),
))
#let key-actual = key-line.with("actual", none)
#let key-paper = key-line.with("paper", (4.4pt, 1.9pt))
#let key-best = key-line.with("best", (7.7pt, 1.9pt, 1.2pt, 1.9pt))
#let key-other = key-line.with("other", (1.2pt, 2pt))
#let key-simulated(_) = box(circle(radius: 2.2pt, stroke: 0.7pt))

// Typst drops the links inside an SVG, so they are laid over it.
#let linked(file, areas) = box({
  image(file)
  for (x, y, width, height, target) in areas {
    place(top + left, dx: x, dy: y, link(target, box(width: width, height: height)))
  }
})
#let full-picture(file, areas, caption) = block(breakable: false, width: 100%, above: 1.1em, {
  linked(file, areas)
  block(above: 0.5em, text(size: 8.5pt, caption))
})
#let narrow-picture(file, areas, caption) = block(breakable: false, above: 0.8em, below: 0.6em, {
  set par(justify: false, leading: 0.45em)
  grid(columns: (auto, 1fr), gutter: 6pt, linked(file, areas), text(size: 8.2pt, caption))
})
#let panel-picture(file, areas, caption) = linked(file, areas)
#let panels(body) = {
  set par(justify: false)
  body.at("children", default: (body,)).filter(each => each.func() == box).join()
}

#let page-of(target) = context link(target, [p.~#locate(target).page()])
#let page-break(_) = pagebreak(weak: true)
#let contents(_) = {
  show outline.entry: set text(size: 9pt)
  show outline.entry: set block(above: 0.5em)
  outline(title: none, target: selector(heading.where(level: 1)).after(<reading>, inclusive: false))
}

