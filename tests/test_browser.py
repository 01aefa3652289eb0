"""The course as a reader meets it: in real JupyterLab, and as a site. Everything is on loopback."""

import json
import os
import shutil
import subprocess
import sys
import time
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread
from urllib.parse import unquote, urldefrag

import pytest
from playwright.sync_api import expect, sync_playwright
from support import NOTEBOOKS, ROOT, python

from fracnb import cli

BROWSERS = [os.environ.get("FRACNB_BROWSER", "chromium"), "google-chrome", "chromium-browser"]
QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-sync"]
PATIENCE = 120_000  # milliseconds, for a busy machine


@pytest.fixture
def page():
    """A page on which a request to another host is stopped, and fails the test."""
    path = next(filter(None, map(shutil.which, BROWSERS)), None)
    if path is None:
        give_up = pytest.fail if os.environ.get("FRACNB_NEED_BROWSER") else pytest.skip
        give_up("no Chromium found: install it, or name one in FRACNB_BROWSER")
    outside = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=QUIET)
        page = browser.new_page(viewport={"width": 1300, "height": 1000})
        page.set_default_timeout(PATIENCE)
        page.route(
            lambda url: not url.startswith(("http://127.0.0.1:", "data:", "blob:")),
            lambda route: (outside.append(route.request.url), route.abort()),
        )
        yield page
        browser.close()
    assert outside == []


@pytest.fixture
def lab(tmp_path):
    """The address of a notebook in a JupyterLab of its own, with no news or update checks."""
    cli.main(["copy", str(tmp_path / "course")])
    places = ["JUPYTER_RUNTIME_DIR", "JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR"]
    options = [
        "--no-browser",
        "--allow-root",
        "--ip=127.0.0.1",
        "--port=0",
        "--expose-app-in-browser",
        "--LabApp.news_url=None",
        "--LabApp.extension_manager=readonly",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    ]
    server = subprocess.Popen(
        [sys.executable, "-m", "jupyterlab", *options],
        cwd=tmp_path / "course",
        env=os.environ | {name: str(tmp_path / name) for name in places},
    )
    try:
        deadline = time.monotonic() + PATIENCE / 1000
        while not list((tmp_path / places[0]).glob("jpserver-*-open.html")):
            assert server.poll() is None and time.monotonic() < deadline
            time.sleep(0.2)
        info = json.loads(next((tmp_path / places[0]).glob("jpserver-*.json")).read_text())
        yield f"http://127.0.0.1:{info['port']}/lab/tree/{NOTEBOOKS[1].name}?token={info['token']}"
    finally:
        server.terminate()
        server.wait(60)


def test_a_slider_changes_the_picture_in_jupyterlab(page, lab, tmp_path):
    page.goto(lab)
    page.wait_for_function(
        "window.jupyterapp?.shell.currentWidget?.sessionContext?.kernelDisplayStatus === 'idle'"
    )
    page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells')")
    cells = "jupyterapp.shell.currentWidget.content"
    outputs = page.evaluate(f"{cells}.model.toJSON().cells.map(cell => cell.outputs ?? [])")
    assert not [each for cell in outputs for each in cell if each["output_type"] == "error"]
    [(index, data)] = [
        (i, each["data"])
        for i, cell in enumerate(outputs)
        for each in cell
        if "application/vnd.jupyter.widget-view+json" in each.get("data", {})
    ]
    assert "image/png" in data
    page.evaluate(f"{cells}.scrollToItem({index}, 'center')")

    picture, handle = page.locator("img.widget-image"), page.locator(".noUi-handle")
    pixels = """async image => { await image.decode();
        const canvas = Object.assign(document.createElement('canvas'), {width: 320, height: 200});
        canvas.getContext('2d').drawImage(image, 0, 0, 320, 200); return canvas.toDataURL(); }"""
    before, source = picture.evaluate(pixels), picture.get_attribute("src")
    handle.press("ArrowRight")
    expect(page.locator(".widget-readout")).to_have_text("0.55", timeout=PATIENCE)
    expect(picture).not_to_have_attribute("src", source, timeout=PATIENCE)
    assert picture.evaluate(pixels) != before
    page.screenshot(path=tmp_path / "lab.png")


class QuietHandler(SimpleHTTPRequestHandler):
    def log_message(self, *args):
        pass


@pytest.fixture
def site(tmp_path):
    folder, options = tmp_path / "site", ["--fail-on-warning", "-c", ROOT / "docs"]
    built = python("-m", "sphinx", *options, "-d", tmp_path / "doctrees", ROOT, folder)
    assert built.returncode == 0, built.stderr
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(QuietHandler, directory=folder)) as server:
        Thread(target=server.serve_forever, daemon=True).start()
        yield folder, f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


INSPECT = r"""async () => {
    await window.MathJax?.startup?.promise;
    const all = selector => [...document.querySelectorAll(selector)];
    const prose = document.querySelector('main').cloneNode(true);
    prose.querySelectorAll('pre, code, script, style, mjx-container').forEach(n => n.remove());
    return {
        problems: [
            ...(prose.textContent.match(/.{0,20}(\$|\\[a-zA-Z([]|\*\*\w|\| :--).{0,20}/g) ?? []),
            ...all('mjx-merror, [mathcolor=red]').map(node => 'MathJax: ' + node.textContent),
            ...all('img').filter(image => !image.naturalWidth).map(image => 'image: ' + image.src),
            ...all('details[open] > summary').map(node => node.textContent)
                .filter(text => text === 'Solution'),
            ...(document.documentElement.scrollWidth > innerWidth ? ['wider than a phone'] : []),
        ],
        formulas: all('mjx-container').length,
        links: all('a[href]').map(link => link.href),
        ids: all('[id]').map(node => node.id),
    };
}"""


def test_every_page_of_the_site(page, site):
    folder, address = site
    failures, found = [], {}
    page.set_viewport_size({"width": 390, "height": 800})
    page.on("response", lambda reply: reply.status < 400 or failures.append(reply.url))
    page.on("pageerror", lambda error: failures.append(str(error)))
    for path in sorted(folder.rglob("*.html")):
        name = path.relative_to(folder).as_posix()
        if not name.startswith("_"):
            page.goto(address + name)
            found[name] = page.evaluate(INSPECT)
    assert {name: each["problems"] for name, each in found.items() if each["problems"]} == {}
    assert failures == []
    assert all(found[f"notebooks/{path.stem}.html"]["formulas"] > 5 for path in NOTEBOOKS)
    assert "fracnb.solve_fde" in found["docs/reference.html"]["ids"]

    for link in {link for each in found.values() for link in each["links"]}:
        if link.startswith(address):
            name, anchor = urldefrag(unquote(link.removeprefix(address)))
            assert (folder / name).is_file(), link
            assert not anchor or anchor in found[name]["ids"], link

    page.goto(address + "search.html?q=Brusselator")
    expect(page.locator("ul.search")).to_contain_text("Applications", timeout=PATIENCE)
