// Opens a long page quickly, by putting off the work that its first screen does not need.
//
// MathJax is told not to typeset at the start (see extension.py). The formulas down to the reader's place come
// first. The rest follow in the background, so that a screen reader finds them all. Folded ones wait for their fold.

// While this class is set, tbrepro.css lets the browser skip the sections that are out of sight. It guesses their
// heights, which would spoil a jump to an anchor or a return to the reader's last place.
if (!location.hash && performance.getEntriesByType("navigation")[0]?.type == "navigate") {
  document.documentElement.classList.add("just-opened");
}

addEventListener("DOMContentLoaded", () => {
  const PAUSE_MS = 1000; // before each batch of background work
  const BATCH = 80; // formulas; each batch makes the browser style the page again, so small ones cost more in all
  const FORMULAS = ".math, .mathjax_process, .tex2jax_process, .output_area"; // the classes that MyST gives MathJax
  const FOLDED = "details:not([open]) > :not(summary)";
  const DEFINES = /\\((re)?newcommand|def|let|label|Declare)/; // later formulas may need such a one, folded or not
  const waiting = new Set(document.querySelectorAll(FORMULAS));
  const startup = window.MathJax?.startup;
  let timer;

  const layOutAll = () => document.documentElement.classList.remove("just-opened");
  const unfolded = () => [...waiting].filter((part) => !part.closest(FOLDED) || DEFINES.test(part.textContent));
  const take = (parts) => parts.filter((part) => waiting.delete(part));

  // Those from the top of the page to a little below the screen, so that nothing above the reader moves later.
  function near() {
    const parts = unfolded();
    const far = parts.findIndex((part) => part.getBoundingClientRect().top > 2 * innerHeight);
    return far < 0 ? parts : parts.slice(0, far);
  }

  // MathJax can do one job at a time, so each job joins its promise, as its manual advises.
  function queue(job) {
    if (startup?.promise) startup.promise = startup.promise.then(job).catch(console.error);
  }

  function typeset(choose) {
    queue(() => {
      const parts = take(choose());
      return parts.length && MathJax.typesetPromise(parts);
    });
  }

  function typesetNear() {
    typeset(near);
    queue(planBatch);
  }

  function planBatch() {
    clearTimeout(timer);
    timer = setTimeout(() => {
      layOutAll();
      typeset(() => unfolded().slice(0, BATCH));
      queue(() => unfolded().length && planBatch());
    }, PAUSE_MS);
  }

  // Not every browser opens a fold to reach an anchor inside it, and typesetting moves the anchor.
  function goToAnchor() {
    const target = document.getElementById(location.hash.slice(1)) ?? document.querySelector(":target");
    if (!target) return;
    layOutAll();
    for (let part = target; part; part = part.parentElement) if (part.tagName == "DETAILS") part.open = true;
    const scroll = () => target.scrollIntoView({ behavior: "instant" });
    scroll();
    typeset(near);
    queue(() => document.fonts.ready.then(scroll));
  }

  goToAnchor();
  typesetNear();
  planBatch(); // a page with no formula must be laid out too
  addEventListener("hashchange", goToAnchor);
  for (const event of ["scroll", "resize", "toggle"]) addEventListener(event, typesetNear, true);
  addEventListener("beforeprint", () => {
    layOutAll();
    window.MathJax?.typeset?.(take(unfolded()));
  });

  // The site leaves out MathJax's second renderer, so its menu must not offer it.
  queue(() => startup.document.menu?.menu?.findID("Settings", "Renderer")?.disable());
});
