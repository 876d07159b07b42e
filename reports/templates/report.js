"use strict";
const [search, filter, count, contents] = [
  "search-box", "verdict-filter", "search-count", "table-of-contents",
].map(id => document.getElementById(id));
const blocks = [...document.querySelector("main").children].filter(block => block !== count);
const claims = [...document.querySelectorAll("details.claim")];
const narrow = matchMedia("(max-width: 60rem)");

// So that "lemma 4" finds "lemma-4", and a typed minus or apostrophe finds the typeset one.
const folded = text => text.normalize("NFKC").toLowerCase()
  .replace(/’/g, "'").replace(/[-−\s]+/g, " ").trim();
let texts;

function matches(claim, query) {
  texts ??= new Map(claims.map(each => [each, folded(each.textContent)]));
  // A number belongs to the word before it: "lemma 4" is not any lemma with a 4 in it.
  const terms = query.split(/ (?!\d)/);
  return (!filter.value || claim.dataset.verdict === filter.value)
    && terms.every(term => texts.get(claim).includes(term));
}

function sift() {
  const query = folded(search.value);
  const isSifting = Boolean(query || filter.value);
  const found = new Set(isSifting ? claims.filter(claim => matches(claim, query)) : claims);
  let heading;
  for (const block of blocks) {
    block.hidden = isSifting && !found.has(block);
    if (block.tagName === "H2") heading = block;
    if (found.has(block) && heading) heading.hidden = false;
  }
  count.hidden = !isSifting;
  count.textContent = `${found.size} of ${claims.length} claims match.`;
}

function reveal(hash) {
  const target = document.getElementById(hash.slice(1));
  if (!target) return;
  if (target.closest("[hidden]")) {
    search.value = filter.value = "";
    sift();
  }
  for (let fold = target.closest("details"); fold; fold = fold.parentElement.closest("details")) {
    fold.open = true;
  }
  if (narrow.matches) contents.open = false;
  target.scrollIntoView();
}

for (const control of [search, filter]) {
  control.addEventListener("input", () => { sift(); scrollTo(0, 0); });
}
document.addEventListener("click", event => {
  const address = event.target.closest("a")?.getAttribute("href");
  if (address?.startsWith("#")) reveal(address);
});
addEventListener("hashchange", () => reveal(location.hash));
narrow.addEventListener("change", () => { contents.open = !narrow.matches; });
contents.open = !narrow.matches;
sift();
reveal(location.hash);
