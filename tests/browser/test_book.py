"""Build the book as ``python run.py`` does, then read every page from its files."""

import json
import os
import subprocess
import sys
from pathlib import Path
from urllib.parse import unquote, urlsplit
from urllib.request import url2pathname

import numpy as np
import pandas as pd
import pytest
import yaml
from PIL import Image
from playwright.sync_api import expect

import mag_study as ms
from mag_study.papers import printed
from mag_study.study import ledger, notebooks
from tools.book import front
from tools.book.chapters import address_of

ROOT = Path(__file__).parents[2]
TOC = yaml.safe_load((ROOT / "book/_toc.yml").read_text(encoding="utf-8"))
ENTRIES = [chapter for part in TOC["parts"] for chapter in part["chapters"]]
PAGES = [TOC["root"], *(e["file"] for c in ENTRIES for e in [c, *c.get("sections", [])])]


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    """The build's folder. Name one in MAG_STUDY_BUILT to try a build that exists already."""
    if folder := os.environ.get("MAG_STUDY_BUILT"):
        return Path(folder).resolve()
    folder = tmp_path_factory.mktemp("book")
    command = [sys.executable, "-m", "tools.book", "--into", folder]
    run = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, errors="replace")
    assert run.returncode == 0, run.stdout + run.stderr
    assert "164 of" in run.stdout
    assert str(folder / "_build" / "html" / "index.html") in run.stdout
    return folder / "_build"


def path_of(url):
    return Path(url2pathname(urlsplit(url).path))


def test_every_id_is_exported_and_in_the_ledger(built):
    entries = pd.read_csv(built / "figures/ledger.csv")
    assert list(entries.columns) == ["id", "status", "evidence"]
    assert list(entries["id"]) == list(printed("inventory")["id"])
    assert "pending" not in set(entries["status"])
    assert entries["evidence"].notna().all()
    files = [built / "figures" / ledger.file_of(item) for item in entries["id"]]
    assert len({file.read_bytes() for file in files}) == len(files)
    for file in files:
        assert file.suffix == ".csv" or np.asarray(Image.open(file)).std() > 5, file.name
    assert (built / "figures/ravat1993-final.nc").exists()


def test_every_notebook_has_a_page():
    assert {address_of(path) for path in notebooks.chapters() + notebooks.exercises()} <= set(PAGES)


def test_every_slider_was_drawn_at_its_extremes(built):
    manifests = list(built.glob("html/_static/frames/*/*/manifest.json"))
    with_sliders = {path.parents[1].name for path in manifests}
    assert {p.stem for p in notebooks.chapters() if p.stem.startswith("bl1973")} <= with_sliders
    for path in manifests:
        manifest = json.loads(path.read_text(encoding="utf-8"))
        assert manifest["extremes"] >= 2
        assert {frame.stem for frame in path.parent.glob("*.webp")} == set(manifest["texts"])


@pytest.mark.parametrize("name", PAGES)
def test_page(built, page, name):
    loaded, failed, errors = set(), [], []
    page.on("requestfinished", lambda request: loaded.add(request.url))
    page.on("requestfailed", lambda request: failed.append(request.url))
    page.on("pageerror", lambda error: errors.append(str(error)))
    page.goto((built / f"html/{name}.html").as_uri())
    page.evaluate("window.MathJax?.startup?.promise")
    page.evaluate("document.querySelectorAll('details').forEach(fold => fold.open = true)")

    assert sum(path_of(url).stat().st_size for url in loaded if url.startswith("file")) < 5e6
    check_maths(page)
    check_links(page)
    images = page.locator("article img").evaluate_all(
        "all => all.map(i => [i.naturalWidth, i.alt])"
    )
    assert all(width and len(alt) > 15 for width, alt in images)
    for box in page.locator(".ms-sliders").all():
        check_sliders(page, box)
    if name.startswith("notebooks/"):
        download = page.locator("a.download").first.evaluate("link => link.href")
        assert notebooks.read(path_of(download)).cells

    page.set_viewport_size({"width": 375, "height": 700})
    page.wait_for_function("document.documentElement.scrollWidth <= 376", timeout=10_000)
    page.wait_for_function(  # a wide equation scrolls, but shows its start
        "[...document.querySelectorAll('div.math mjx-math')]"
        ".every(math => math.getBoundingClientRect().left >= 0)",
        timeout=10_000,
    )
    assert not page.outside
    assert all(path_of(url).is_file() for url in failed)  # a file's fonts load, but not in advance
    assert not [
        error for error in errors if "THEBE_JS_URL" not in error
    ]  # declared twice; harmless


def check_maths(page):
    assert page.locator(".math:not(:has(mjx-container)), mjx-merror").all_inner_texts() == []
    prose = page.evaluate("""() => {
        const article = document.querySelector("article").cloneNode(true);
        const literal = "pre, code, script, .math, .sig, dd strong";
        article.querySelectorAll(literal).forEach(part => part.remove());
        return article.textContent;
    }""")
    assert [line for line in prose.splitlines() if any(s in line for s in ("$", "\\", "**"))] == []


def check_links(page):
    texts = {}
    for url in set(page.locator("a[href]").evaluate_all("all => all.map(link => link.href)")):
        if url.startswith("file:"):
            path, anchor = path_of(url), unquote(urlsplit(url).fragment)
            assert path.is_file(), url
            if anchor:
                texts[path] = texts.get(path) or path.read_text(encoding="utf-8")
                assert f'id="{anchor}"' in texts[path], url


def check_sliders(page, box):
    """Each knob has a label, and the keyboard moves it to another picture."""
    image = box.locator("img").first
    for label in box.locator("label").all():
        assert label.locator("span").inner_text()
        knob = label.locator("input, select")
        pictures = set()
        onward = "ArrowDown" if label.locator("select").count() else "ArrowRight"
        for key in ("End", "Home", onward):  # ends off the pole, where declination does nothing
            knob.press(key)
            assert image.evaluate("image => image.decode().then(() => image.naturalWidth)")
            pictures.add(path_of(image.evaluate("image => image.src")).read_bytes())
        assert len(pictures) > 1, label.inner_text()


def test_the_front_page_follows_its_sliders_and_agrees_with_the_prism(built, page):
    page.goto((built / "html/index.html").as_uri())
    canvas, sliders = page.locator("canvas"), page.locator(".ms-live input[type=range]")
    before = canvas.evaluate("canvas => canvas.toDataURL()")
    sliders.first.press("ArrowRight")
    assert canvas.evaluate("canvas => canvas.toDataURL()") != before

    for slider, angle in zip(sliders.all(), (-35, 70, 20, -120), strict=True):
        slider.fill(str(angle))
    axis = np.linspace(-front.REACH, front.REACH, 65)
    exact = ms.prism_anomaly(ms.Prism(*front.SIDES, 300, 1200, (20, -120)), (-35, 70), axis, axis)
    span = f"from {exact.min().item():.0f} to {exact.max().item():.0f} nT"
    expect(page.locator(".ms-live .ms-readout")).to_contain_text(span)


def test_the_contents_open_on_a_phone(built, page):
    page.set_viewport_size({"width": 375, "height": 700})
    page.goto((built / "html/index.html").as_uri())
    page.locator(".bd-header-article .primary-toggle").click()
    expect(page.locator(".bd-sidebar-primary a[href='ledger.html']")).to_be_visible()
