"""The report on the paper itself, in a browser and as a PDF.

`DCUSUM_TEST_AUDIT` names the folder of a finished audit to test; otherwise a small one is run.
"""

import base64
import csv
import json
import os
import re
import shutil
from collections import Counter
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright
from pypdf import PdfReader

from dcusum.cli.main import main
from dcusum.reports.render.markdown import anchor_name
from dcusum.verification.results.baseline import load_recorded
from dcusum.verification.running import catalogue

QUIET_BROWSER = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
INSPECTION = r"""() => {
  const all = selector => [...document.querySelectorAll(selector)];
  all("main details").forEach(fold => fold.open = true);
  const targets = all("a:not([download])").map(a => a.getAttribute("href"));
  const fractions = all("mfrac").map(f => [...f.children].map(c => c.getBoundingClientRect()));
  const ids = all("[id]").map(element => element.id);
  const prose = document.body.cloneNode(true);
  // A word or a number is broken if the letters of one run lie on two lines.
  const broken = [], range = document.createRange();
  const walker = document.createTreeWalker(document.querySelector("main"), NodeFilter.SHOW_TEXT);
  for (let count = 0; walker.nextNode(); count++) {
    const node = walker.currentNode;
    if (node.parentElement.closest(count % 50 ? "math, svg, .by-case" : "math, svg")) continue;
    for (const word of node.data.matchAll(/\d[\d.]*e−?\d+|[\p{L}\d]+(\.\d+)?/gu)) {
      range.setStart(node, word.index);
      range.setEnd(node, word.index + word[0].length);
      if (new Set([...range.getClientRects()].map(box => box.top)).size > 1) broken.push(word[0]);
    }
  }
  prose.querySelectorAll("math, code, script, .by-case").forEach(element => element.remove());
  const markup = /.{0,20}([$\\`\ue000-\ue004]|[*]{2}|:::|]{).{0,20}/g;
  return {
    links: targets.length,
    graphLinks: all("svg a").length,
    brokenWords: broken,
    brokenLinks: targets.filter(t => t[0] !== "#" || !document.getElementById(t.slice(1))),
    repeatedIds: ids.filter((id, place) => ids.indexOf(id) !== place),
    fractions: fractions.length,
    unstacked: fractions.filter(([top, bottom]) => top.bottom > bottom.top + 1).length,
    undrawn: all("math").filter(m => !m.getBoundingClientRect().width).length,
    blankImages: all("img").filter(image => !image.naturalWidth).length,
    overflow: document.documentElement.scrollWidth - document.documentElement.clientWidth,
    leftovers: prose.textContent.match(markup),
  };
}"""


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    if given := os.environ.get("DCUSUM_TEST_AUDIT"):
        return Path(given).resolve()
    folder = tmp_path_factory.mktemp("audit")
    chosen = ["lemma-2*", "repair.lemma-2", "eq-D.[123]", "table-1"]
    assert main(["audit", *chosen, "--jobs=1", "--out", str(folder)]) == 0
    return folder


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium and not os.environ.get("CI"):
        pytest.skip("Chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=QUIET_BROWSER)


@pytest.fixture(scope="module")
def claims(out):
    return json.loads((out / "results.json").read_text("utf-8"))["claims"]


@pytest.fixture
def page(browser, out):
    opened = browser.new_page(offline=True)
    opened.set_default_timeout(120_000)
    opened.goto((out / "report.html").as_uri())
    yield opened
    opened.close()


def shown_claims(page):
    return page.locator("details.claim:visible").evaluate_all("all => all.map(each => each.id)")


def test_the_web_page_is_whole_offline_and_fits_a_phone(browser, out):
    address, requested = (out / "report.html").as_uri(), []
    # With the page's own policy bypassed, a request that it would have hidden is seen.
    page = browser.new_page(offline=True, bypass_csp=True, viewport={"width": 390, "height": 800})
    page.on("request", lambda request: requested.append(request.url))
    page.goto(address, timeout=120_000)
    found = page.evaluate(INSPECTION)
    page.close()
    assert [url for url in requested if not url.startswith("data:")] == [address]
    assert all(found.pop(key) > 0 for key in ("links", "graphLinks", "fractions"))
    assert {key: value for key, value in found.items() if value} == {}


def test_the_search_and_the_filter_leave_the_claims_that_match(page, claims):
    assert len(shown_claims(page)) == len(claims)
    page.get_by_label("Filter by verdict").select_option("refuted")
    refuted = {anchor_name(each["id"]) for each in claims if each["verdict"] == "refuted"}
    assert set(shown_claims(page)) == refuted
    page.get_by_label("Search the claims").fill("2.94 Table 1")
    assert anchor_name("table-1.b-r3-llr-2") in shown_claims(page)
    assert all(id.startswith("table-1") for id in shown_claims(page))
    page.get_by_label("Search the claims").fill("nothing says this")
    assert shown_claims(page) == []
    assert page.get_by_role("status").inner_text().startswith("0 of")
    page.locator("nav").get_by_role("link", name="Misprints").click()
    assert len(shown_claims(page)) == len(claims)


def test_a_link_unfolds_its_claim_and_the_contents_stay_in_view(page):
    assert page.locator("details.claim[open]").count() == 0
    page.locator("main a[href^='#table-1']:visible").first.click()
    assert page.locator("details.claim[open] > .statement").first.is_visible()
    assert page.evaluate("scrollY") > 0
    assert page.locator("nav").bounding_box()["y"] == 0


def test_each_csv_and_certificate_can_be_saved_from_the_page(page, out):
    links = page.locator("a[download]").evaluate_all("all => all.map(a => [a.download, a.href])")
    held = {name: base64.b64decode(address.partition(",")[2]) for name, address in links}
    files = [*out.glob("plots/*.csv"), *out.glob("certificates/*.json")]
    assert {file.suffix for file in files} == {".csv", ".json"}
    assert held == {file.name: file.read_bytes() for file in files}
    with page.expect_download() as saving:
        page.locator("a[download]").first.click()
    assert saving.value.path().read_bytes() == held[saving.value.suggested_filename]


def test_a_curve_of_tightness_has_the_audits_own_numbers(out, claims):
    with (out / "plots" / "tightness-lemma-2-levels.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    curves = {}
    for row in rows:
        curves.setdefault(row["curve"], {})[float(row["levels"])] = float(row["value"])
    assert len(curves["actual"]) > 3
    assert all(
        y < curves[name][d] for d, y in curves["actual"].items() for name in ("paper", "best")
    )
    (claim,) = (each for each in claims if each["id"] == "lemma-2.top-cell")
    stored = {each["actual"]["value"] for each in claim["observations"] if "actual" in each}
    assert set(curves["actual"].values()) <= stored


def test_the_referees_pages_hold_none_of_our_bookkeeping(out, claims):
    text = ""
    for count, each in enumerate(PdfReader(out / "report.pdf").pages):
        if "How tight each bound is" in (words := each.extract_text()):
            break
        assert count < 6
        text += words
    assert "dated 2013" in text
    assert "journal" not in text
    ids = [each["id"] for each in claims if re.search(r"[-.]\d|\.|-.*-", each["id"])]
    assert [word for word in (*ids, " link", " room") if word in text] == []


def test_the_pdf_has_every_claim_and_table_1_beside_the_computed_one(out, claims):
    text = " ".join(page.extract_text() for page in PdfReader(out / "report.pdf").pages)
    squeezed = re.sub(r"\s", "", text)
    assert [each["id"] for each in claims if each["id"] not in squeezed] == []
    assert re.search(r"2\.94\s+2\.348", text)


def test_page_one_says_what_coq_left_out(out):
    text = re.sub(r"\s", "", PdfReader(out / "report.pdf").pages[0].extract_text())
    if not json.loads((out / "results.json").read_text("utf-8"))["formal"]["rechecked"]:
        assert "notinthisrun" in text
        assert "yes," not in text
        return
    for label in ("yes,given(3.5)", "yes,corrected", "yes,toanyhorizon"):
        assert text.count(label) == 2


def test_the_copy_in_the_repository_is_current():
    claims = catalogue.load().claims
    recorded = load_recorded().claims
    counts = Counter(entry.verdict for id, entry in recorded.items() if claims[id].kind != "repair")
    first_page = PdfReader(Path(__file__).parents[2] / "reports" / "audit.pdf").pages[0]
    text = re.sub(r"\s", "", first_page.extract_text())
    assert all(f"{verdict}for{count}" in text for verdict, count in counts.items()), (
        "run: make report"
    )
