"""The report on the paper itself, in a browser and as a PDF.

`DCUSUM_TEST_AUDIT` names the folder of a finished audit to test; otherwise a small one is run.
"""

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
  const targets = all("a").map(a => a.getAttribute("href"));
  const fractions = all("mfrac").map(f => [...f.children].map(c => c.getBoundingClientRect()));
  const ids = all("[id]").map(element => element.id);
  const prose = document.body.cloneNode(true);
  prose.querySelectorAll("math, code").forEach(element => element.remove());
  const markup = /.{0,20}([$\\`\ue000-\ue004]|[*]{2}|:::|]{).{0,20}/g;
  return {
    links: targets.length,
    graphLinks: all("svg a").length,
    broken: targets.filter(t => t[0] !== "#" || !document.getElementById(t.slice(1))),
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
    assert main(["audit", "lemma-2*", "eq-D.*", "table-1", "--jobs=1", "--out", str(folder)]) == 0
    return folder


def test_the_web_page_works_offline_in_chromium(out):
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium and not os.environ.get("CI"):
        pytest.skip("Chromium is not installed")
    address, requested = (out / "report.html").as_uri(), []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=QUIET_BROWSER)
        # With the page's own policy bypassed, a request that it would have hidden is seen.
        page = browser.new_page(offline=True, bypass_csp=True)
        page.on("request", lambda request: requested.append(request.url))
        page.goto(address)
        found = page.evaluate(INSPECTION)
        browser.close()
    assert [url for url in requested if not url.startswith("data:")] == [address]
    assert all(found.pop(key) > 0 for key in ("links", "graphLinks", "fractions"))
    assert {key: value for key, value in found.items() if value} == {}


def test_every_claim_has_its_place(out):
    page = (out / "report.html").read_text("utf-8")
    for claim in json.loads((out / "results.json").read_text("utf-8"))["claims"]:
        assert f'id="{claim["id"].replace(".", "_2e_")}"' in page


def test_the_pdf_prints_table_1_beside_the_computed_one(out):
    text = " ".join(page.extract_text() for page in PdfReader(out / "report.pdf").pages)
    assert re.search(r"2\.94\s+2\.348", text)


def test_the_copy_in_the_repository_is_current():
    claims = catalogue.load().claims
    recorded = load_recorded().claims
    counts = Counter(entry.verdict for id, entry in recorded.items() if claims[id].kind != "repair")
    first_page = PdfReader(Path(__file__).parents[2] / "reports" / "audit.pdf").pages[0]
    text = re.sub(r"\s", "", first_page.extract_text())
    assert all(f"{verdict}for{count}" in text for verdict, count in counts.items()), (
        "run: make report"
    )
