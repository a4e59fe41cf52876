// Runs at the end of the copy of a page that Chromium prints, before MathJax starts.
function prepareToPrint({ site, address }) {
  const article = document.querySelector("article") ?? document.body;
  const each = (selector, change) => article.querySelectorAll(selector).forEach(change);

  // The article's ancestors stay, as the theme's styles name them.
  for (let part = article; part !== document.body; part = part.parentElement) {
    part.parentElement.classList.add("around-article");
    part.classList.add("toward-article");
  }
  document.documentElement.dataset.mode = document.documentElement.dataset.theme = "light";

  // Hidden code goes, and so does the folded index of claims, which would come before the article.
  each("details.above-input, .tag_hide-input > .cell_input, details:not(.fold):has(> .listing), .pdf-link", (part) => part.remove());
  each("details", (fold) => (fold.open = true));
  each("img", (picture) => (picture.loading = "eager"));

  const ownPage = location.pathname.replace(/\.print\.html$/, ".html");
  each("a[href]", (link) => {
    if (link.protocol !== "file:" || link.getAttribute("href").startsWith("#")) return;
    if (link.pathname === ownPage && link.hash) link.href = link.hash;
    else if (address) link.href = address + link.href.slice(new URL(site).href.length);
    else if (!link.hasAttribute("download")) link.removeAttribute("href");
    else (link.parentElement.textContent.startsWith("Download") ? link.parentElement : link).remove();
  });

  // Paper cannot scroll sideways, so what is too wide is shrunk. The page is as wide on screen as in print.
  addEventListener("load", async () => {
    await window.MathJax?.startup?.promise;
    await document.fonts.ready;
    each('a[href^="#"]', (link) => {
      if (!document.getElementById(decodeURIComponent(link.hash.slice(1)))) link.removeAttribute("href");
    });
    each("table, mjx-math", (part) => {
      const column = part.parentElement.closest("p, li, div").getBoundingClientRect();
      const indent = column.left - article.getBoundingClientRect().left;
      const room = article.clientWidth - Math.min(2 * indent, indent + 16);
      const needed = part.getBoundingClientRect().width;
      if (needed > room + 1) part.style.zoom = (0.98 * room) / needed;
    });
  });
}
