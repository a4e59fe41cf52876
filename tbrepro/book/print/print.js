// Runs at the end of the copy of a page that Chromium prints, before MathJax starts.
// `site` is the folder of the built site, and `address` is where it is published, if that is known.
function prepareToPrint({ site, address }) {
  const SMALLEST = 0.8; // a formula that would have to shrink below this share of its size is broken over lines
  const WHITE_PIXEL = "data:image/gif;base64,R0lGODlhAQABAIAAAP///wAAACwAAAAAAQABAAACAkQBADs=";
  const PAGE_HEIGHT = 970; // px: A4 less the margins of print.css, and a little to spare
  const ZOOMS = [1, 0.9, 0.8, 0.75];
  const article = document.querySelector("article") ?? document.body;
  const each = (selector, change) => article.querySelectorAll(selector).forEach(change);

  // The article's ancestors stay, as the theme's styles name them.
  for (let part = article; part !== document.body; part = part.parentElement) {
    part.parentElement.classList.add("around-article");
    part.classList.add("toward-article");
  }
  document.documentElement.dataset.mode = document.documentElement.dataset.theme = "light";

  // Hidden code goes, and so does the folded index of claims, which only repeats the cards.
  each("details.above-input, details:not(.fold):has(> .listing), .pdf-link", (part) => part.remove());
  each("img", (picture) => (picture.loading = "eager"));

  // Nothing on paper can be opened, so each fold is open, and "Show the proof" becomes the label "The proof".
  each("details", (fold) => (fold.open = true));
  each("details.hide > summary", (label) => (label.hidden = true)); // MyST-NB's own, on a cell tagged hide-output
  each("summary", (label) => {
    label.innerHTML = label.innerHTML.replace(/^\s*Show (.)/, (_, first) => first.toUpperCase());
    const heading = label.closest("section")?.querySelector("h2, h3");
    label.hidden ||= heading?.firstChild.textContent == label.textContent;
  });

  const ownPage = location.pathname.replace(/\.print\.html$/, ".html");
  each("a[href]", (link) => {
    if (link.protocol !== "file:" || link.getAttribute("href").startsWith("#")) return;
    if (link.pathname === ownPage && link.hash) link.href = link.hash;
    else if (address) link.href = address + link.href.slice(new URL(site).href.length);
    else if (!link.hasAttribute("download")) link.removeAttribute("href");
    else (link.parentElement.textContent.startsWith("Download") ? link.parentElement : link).remove();
  });

  // A section that only offered downloads is now a heading over nothing.
  each("section > h2", (heading) => {
    const section = heading.parentElement;
    if (section.innerText.trim() == heading.innerText.trim() && !section.querySelector("img, svg, details")) section.remove();
  });

  // Chromium gives a description only to a picture. So each formula gets an unseen one, described by its TeX.
  each(".math", (formula) => {
    const alt = formula.textContent.trim().replace(/\\[([]|\\[)\]]$/g, "").trim();
    formula.prepend(Object.assign(new Image(1, 1), { src: WHITE_PIXEL, alt, className: "formula-description" }));
  });

  // Each run of text costs the PDF a tag. So all of the code but its comments loses its colours, and joins up.
  each("pre span:not(.c1)", (word) => word.replaceWith(word.textContent));
  article.normalize();

  // The share of its size at which a formula or table would fit. The page is as wide on screen as in print.
  function shareThatFits(part) {
    const column = part.parentElement.closest("p, li, div").getBoundingClientRect();
    const indent = column.left - article.getBoundingClientRect().left;
    const room = article.clientWidth - Math.min(2 * indent, indent + 16);
    return (room + 1) / part.getBoundingClientRect().width;
  }

  // MathJax 3 cannot break lines, but Chromium can, once it is told where: before a plus, minus or equals sign.
  function allowBreaks(formula) {
    formula.classList.add("broken");
    for (const sign of formula.querySelectorAll("mjx-mo[space]")) sign.before(document.createElement("wbr"));
  }

  // A card that is taller than a page is set in smaller type, if that makes it fit and leaves it readable.
  // If not, it loses its worked differences, which the marks in its formulas show anyway.
  function keepOnOnePage(card) {
    const fitsAt = (zoom) => ((card.style.zoom = zoom), card.getBoundingClientRect().height < PAGE_HEIGHT);
    if (ZOOMS.some(fitsAt)) return;
    for (const label of card.querySelectorAll("summary"))
      if (label.textContent == "The difference") label.parentElement.remove();
    if (!ZOOMS.some(fitsAt)) card.style.zoom = 1;
  }

  addEventListener("load", async () => {
    await window.MathJax?.startup?.promise; // every fold is open, so tbrepro.js typesets all the formulas
    await document.fonts.ready;
    each("mjx-assistive-mml", (copy) => copy.remove());
    each('a[href^="#"]', (link) => {
      if (!document.getElementById(decodeURIComponent(link.hash.slice(1)))) link.removeAttribute("href");
    });
    // Paper cannot scroll sideways, so what is too wide is broken, and then shrunk if it is still too wide.
    each("mjx-math", (formula) => shareThatFits(formula) < SMALLEST && allowBreaks(formula));
    each("table", (table) => shareThatFits(table) < SMALLEST && table.querySelectorAll("mjx-math").forEach(allowBreaks));
    each("table, mjx-math", (part) => {
      if (shareThatFits(part) < 1) part.style.zoom = 0.98 * shareThatFits(part);
    });
    each(".claim", keepOnOnePage);
    each("table", (table) => table.classList.toggle("short", table.offsetHeight < 350));
  });
}
