// Opens a long page quickly, by putting off the work that its first screen does not need.
//
// MathJax is told not to typeset at the start (see extension.py). The formulas down to the reader's place come
// first. The rest follow in the background, so that a screen reader finds them all. Folded ones wait for their fold.

// While this class is set, tbrepro.css leaves out the later sections. That would spoil a jump to an anchor, or a
// return to the reader's last place. It ends with the first background work, or as soon as the reader moves.
if (!location.hash && performance.getEntriesByType("navigation")[0]?.type == "navigate") {
  document.documentElement.classList.add("just-opened");
}

addEventListener("DOMContentLoaded", () => {
  const PAUSE_MS = 1000; // before each batch of background work
  const BATCH = 80; // formulas; each batch makes the browser style the page again, so small ones cost more in all
  const FORMULAS = ".math, .mathjax_process, .tex2jax_process, .output_area"; // the classes that MyST gives MathJax
  const FOLDED = "details:not([open]) > :not(summary)";
  const LATER = ".just-opened .bd-article > section > section ~ section";
  const DEFINES = /\\((re)?newcommand|def|let|label|Declare)/; // later formulas may need such a one, folded or not
  const waiting = new Set(document.querySelectorAll(FORMULAS));
  const startup = window.MathJax?.startup;
  let timer, idle = false;

  const unfolded = () => [...waiting].filter((part) => !part.closest(FOLDED) || DEFINES.test(part.textContent));
  const isFar = (part) => part.getBoundingClientRect().top > 1.5 * innerHeight;
  const take = (parts) => parts.filter((part) => waiting.delete(part));

  function layOutAll() {
    if (!document.documentElement.classList.contains("just-opened")) return;
    document.documentElement.classList.remove("just-opened");
    dispatchEvent(new Event("resize")); // so that the theme gives tab stops to the boxes that scroll
  }

  // Those from the top of the page to a little below the screen, so that nothing above the reader moves later.
  function near() {
    const parts = unfolded();
    const far = parts.findIndex((part) => isFar(part) || part.closest(LATER));
    return far < 0 ? parts : parts.slice(0, far);
  }

  // MathJax can do one job at a time, so each job joins its promise, as its manual advises.
  function queue(job) {
    if (startup?.promise) startup.promise = startup.promise.then(job).catch(console.error);
  }

  async function typesetNow(choose) {
    const parts = take(choose());
    idle = false;
    if (parts.length) await MathJax.typesetPromise(parts);
    idle = true;
  }

  const typeset = (choose) => queue(() => typesetNow(choose));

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

  const later = document.querySelector(LATER);
  if (later && !isFar(later)) layOutAll();
  goToAnchor();
  typesetNear();
  planBatch(); // a page with no formula must be laid out too
  for (const event of ["load", "hashchange"]) addEventListener(event, goToAnchor); // pictures move it too
  for (const event of ["scroll", "keydown", "resize"]) addEventListener(event, layOutAll);
  for (const event of ["scroll", "resize"]) addEventListener(event, typesetNear);
  addEventListener("toggle", typesetNear, true);
  addEventListener("beforeprint", () => {
    layOutAll();
    const begun = idle && typesetNow(unfolded); // the browser will not wait for the queue
    queue(() => begun);
    typeset(unfolded);
  });

  // The site leaves out MathJax's second renderer, so its menu must not offer it.
  queue(() => startup.document.menu?.menu?.findID("Settings", "Renderer")?.disable());
});
