// What the browser and the theme cannot do alone on a page with folds and formulas.
//
// MathJax is told not to typeset at the start (see extension.py), since most of a chapter's formulas are folded.
// Those wait until their fold is opened.
addEventListener("DOMContentLoaded", () => {
  const FORMULAS = ".math, .mathjax_process, .tex2jax_process, .output_area"; // the classes that MyST gives MathJax
  const FOLDED = "details:not([open]) > :not(summary)";
  const DEFINES = /\\((re)?newcommand|def|let|label|Declare)/; // later formulas may need such a one, folded or not
  const SMALLEST = 0.65; // the share of its size to which a formula may shrink on a phone; a wider one scrolls
  const startup = window.MathJax?.startup;
  const waiting = new Set(document.querySelectorAll(FORMULAS));
  const takeUnfolded = () =>
    [...waiting].filter((part) => (!part.closest(FOLDED) || DEFINES.test(part.textContent)) && waiting.delete(part));

  // MathJax can do one job at a time, so each job joins its promise, as its manual advises.
  const queue = (job) => startup?.promise && (startup.promise = startup.promise.then(job).catch(console.error));

  function typeset() {
    return queue(async () => {
      const parts = takeUnfolded();
      if (parts.length) await MathJax.typesetPromise(parts);
      fit();
    });
  }

  // MathJax cannot break a line. So a formula that is too wide gets what tbrepro.css needs to shrink or scroll it.
  function fit() {
    for (const box of document.querySelectorAll(".too-wide")) {
      box.classList.remove("too-wide");
      box.removeAttribute("tabindex");
    }
    const width = (box) => box.querySelector("mjx-math").offsetWidth;
    const overflows = (box) => width(box) > box.clientWidth + 1;
    const shown = [...document.querySelectorAll(".math:has(mjx-math)")].filter((box) => !box.closest(FOLDED));
    const wide = shown.filter(overflows).map((box) => [box, box.clientWidth / width(box)]);
    for (const [box, share] of wide) {
      box.classList.add("too-wide");
      box.style.setProperty("--share", Math.max(0.98 * share, SMALLEST));
    }
    for (const [box] of wide) if (overflows(box)) box.tabIndex = 0; // so that the keys can scroll it
  }

  let frame;
  function refresh() {
    cancelAnimationFrame(frame); // so that many folds that open together are done together
    frame = requestAnimationFrame(typeset);
  }

  typeset();
  for (const event of ["toggle", "resize"]) addEventListener(event, refresh, true);

  // The site leaves out MathJax's second renderer, so its menu must not offer it.
  queue(() => startup.document.menu?.menu?.findID("Settings", "Renderer")?.disable());
  // Printing cannot wait for a file, so the one that marks the differences between two formulas is loaded now.
  queue(() => MathJax.loader.load("[tex]/html"));

  // Paper is white, and nothing on it can be opened.
  const folds = [...document.querySelectorAll("article details")];
  addEventListener("beforeprint", () => {
    const { dataset } = document.documentElement, { theme } = dataset, shut = folds.filter((fold) => !fold.open);
    const undo = () => {
      dataset.theme = theme;
      for (const fold of shut) fold.open = false;
    };
    addEventListener("afterprint", undo, { once: true });
    dataset.theme = "light";
    for (const fold of shut) fold.open = true;
    const parts = takeUnfolded();
    if (!parts.length || !startup?.promise) return;
    try {
      MathJax.typeset(parts);
    } catch {
      queue(() => MathJax.typesetPromise(parts)); // a formula needs another of MathJax's files
    }
  });

  // The browser goes to an anchor, or back to the reader's place, before the formulas have their size. It also
  // forgets which folds were open. So each entry of the history gets a name, under which we keep both.
  const codeSwitch = document.getElementById("show-all-code") ?? {};
  const loaded = new Promise((done) => addEventListener("load", done));
  let readersMoves = 0;
  for (const event of ["wheel", "touchmove", "keydown", "pointerdown", "popstate"]) addEventListener(event, () => readersMoves++);

  async function holdWhileThePageSettles(scroll) {
    const moves = readersMoves;
    scroll();
    for (const settled of [typeset, () => loaded, () => document.fonts.ready]) {
      await settled();
      if (moves == readersMoves) scroll();
    }
  }

  function beginVisit() {
    history.replaceState({ visit: `place ${Math.random()}` }, "");
    const target = document.getElementById(location.hash.slice(1)) ?? document.querySelector(":target");
    if (!target) return;
    for (const fold of folds) if (fold.contains(target)) fold.open = true; // older browsers do not
    holdWhileThePageSettles(() => target.scrollIntoView());
  }

  function resumeVisit(visit) {
    history.replaceState({ visit }, "");
    const place = JSON.parse(sessionStorage.getItem(visit));
    if (!place) return;
    folds.forEach((fold, index) => (fold.open = place.open[index]));
    codeSwitch.checked = place.showsCode;
    holdWhileThePageSettles(() => scrollTo(0, place.y));
  }

  function keepPlace() {
    const place = { y: scrollY, open: folds.map((fold) => fold.open), showsCode: codeSwitch.checked };
    if (history.state?.visit) sessionStorage.setItem(history.state.visit, JSON.stringify(place));
  }

  const arrive = (visit) => (visit ? resumeVisit(visit) : beginVisit());
  for (const event of ["click", "scrollend", "pagehide"]) addEventListener(event, keepPlace, true);
  addEventListener("popstate", () => {
    // The browser's own scrolling comes next, and must not be kept as the reader's place.
    const visit = history.state?.visit;
    history.replaceState(null, "");
    setTimeout(arrive, 0, visit);
  });
  arrive(earlierVisit);
});

const earlierVisit = history.state?.visit; // read at once, as Sphinx clears it when the page is ready
