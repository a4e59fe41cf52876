// Typesets a page's formulas as they are needed, and follows links into folds.
//
// MathJax is told not to typeset at the start (see extension.py). The formulas down to the reader's place come
// first. The rest follow in batches, so that a screen reader finds them all. Folded ones wait for their fold.
addEventListener("DOMContentLoaded", () => {
  const BATCH = 100; // each batch makes the browser lay out the page again, so smaller ones cost more in all
  const FORMULAS = ".math, .mathjax_process, .tex2jax_process, .output_area"; // the classes that MyST gives MathJax
  const FOLDED = "details:not([open]) > :not(summary)";
  const DEFINES = /\\((re)?newcommand|def|let|label|Declare)/; // later formulas may need such a one, folded or not
  const waiting = new Set(document.querySelectorAll(FORMULAS));
  const startup = window.MathJax?.startup;

  const unfolded = () => [...waiting].filter((part) => !part.closest(FOLDED) || DEFINES.test(part.textContent));
  const near = () => unfolded().filter((part) => part.getBoundingClientRect().top < 1.5 * innerHeight);
  const take = (parts) => parts.filter((part) => waiting.delete(part));

  // MathJax can do one job at a time. So each joins its promise, which then tells anyone when all are done.
  const queue = (job) => (startup?.promise ? (startup.promise = startup.promise.then(job).catch(console.error)) : job());

  async function typeset(parts) {
    if (take(parts).length) await window.MathJax?.typesetPromise?.(parts);
  }

  async function typesetAll() {
    while (unfolded().length) {
      const urgent = near();
      await typeset(urgent.length ? urgent : unfolded().slice(0, BATCH));
      await new Promise((resume) => setTimeout(resume)); // let the browser paint, and answer the reader
    }
  }

  // Not every browser opens a fold to reach an anchor inside it, and typesetting moves the anchor.
  function goToAnchor() {
    const target = document.getElementById(location.hash.slice(1)) ?? document.querySelector(":target");
    if (!target) return;
    for (let part = target; part; part = part.parentElement) if (part.tagName == "DETAILS") part.open = true;
    const scroll = () => target.scrollIntoView({ behavior: "instant" });
    scroll();
    queue(async () => {
      await typeset(near());
      await document.fonts.ready;
      scroll();
    });
  }

  goToAnchor();
  queue(typesetAll);
  addEventListener("hashchange", goToAnchor);
  addEventListener("toggle", () => queue(typesetAll), true);
  addEventListener("beforeprint", () => window.MathJax?.typeset?.(take(unfolded())));

  // The site leaves out MathJax's second renderer, so its menu must not offer it.
  queue(() => startup?.document?.menu?.menu?.findID("Settings", "Renderer")?.disable());
});
