"""How soon the curves and R0 follow a slider in Chromium, on the three-dose model. The aim is 100 ms.

A time runs from the slider's input event until the frame with the new R0 and the new curves has been drawn. Beside it
stands what a notebook's slider would compute before it could draw anything. It needs Playwright and `chromium`.
"""

import json
import os
import shutil
import statistics
import subprocess
import sysconfig
import tempfile
import time

from playwright.sync_api import sync_playwright

import epiproof

MOVES = 60
STEPPING, DRAGGING = 300, 30  # ms between moves. After a rest, the equilibria are found too.
TIMES = """async ([moves, rest]) => {
  const slider = document.querySelector("input[type=range][aria-label=beta]");
  const plot = await import("./plot.js");
  const r0 = document.getElementById("r0");
  const firstCurve = () => String(plot.panels[0].lines[0].y);
  const times = [];
  for (let move = 0; move < moves; move++) {
    const [curve, number] = [firstCurve(), r0.textContent];
    const answered = new Promise((done) => {
      const watch = new MutationObserver(() => r0.textContent !== number && done(watch.disconnect()));
      watch.observe(r0, { childList: true });
    });
    const start = performance.now();
    slider.value = 20 + ((slider.valueAsNumber + 37) % 170);
    slider.dispatchEvent(new Event("input"));
    await answered;
    await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
    times.push(performance.now() - start);
    if (firstCurve() === curve) throw new Error("the curves did not follow");
    await new Promise((done) => setTimeout(done, rest));
  }
  return times;
}"""


def show(label, times):
    ninth = statistics.quantiles(times, n=10)[-1]
    print(
        f"{label:<52} median {statistics.median(times):4.0f} ms, 90% within {ninth:4.0f} ms, worst {max(times):4.0f} ms"
    )


def measure(page, address, start):
    page.goto(address)
    page.wait_for_selector("#chart[aria-busy=false] canvas")
    print(f"From the command to the first curves: {time.perf_counter() - start:.1f} s, with the browser's start")
    page.wait_for_selector("#diagram img")
    page.wait_for_selector("#equilibria table")
    show("Workbench, moves in quick succession", page.evaluate(TIMES, [MOVES, DRAGGING]))
    show("Workbench, with a rest after each move", page.evaluate(TIMES, [MOVES, STEPPING]))
    page.click("#tab-download")
    page.click("[data-kind=report] [value='.pdf']")
    page.click("#tab-overview")
    show("Workbench, while a report is being written", page.evaluate(TIMES, [MOVES // 2, DRAGGING]))


def notebook():
    model, times = epiproof.load("three-dose"), []
    for move in range(MOVES + 1):
        start = time.perf_counter()
        changed = model.with_values({"beta": (move + 1) / 1000})
        epiproof.analyse(changed, formulas=False)
        epiproof.simulate(changed)
        times.append(1000 * (time.perf_counter() - start))
    show("`analyse` and `simulate` alone, with nothing drawn", times[1:])


def main():
    program = shutil.which("epiproof", path=sysconfig.get_path("scripts"))
    command = [program, "serve", "three-dose", "--port", "0", "--no-browser", "--json"]
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        start = time.perf_counter()
        with subprocess.Popen(command, stdout=subprocess.PIPE, env={**os.environ, "EPIPROOF_STATE": folder}) as server:
            try:
                browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
                page = browser.new_page(viewport={"width": 1440, "height": 900})
                page.set_default_timeout(120_000)
                measure(page, json.loads(server.stdout.readline())["address"], start)
            finally:
                server.terminate()
    notebook()


if __name__ == "__main__":
    main()
