// Makes the links to notebooks and SBML save a file, where a browser would show its text in place of the page.
//
// From file://, a browser ignores a link's `download`, and lets a page read no file but a script. So pages.py
// puts a script beside each such file, which hands its text to saveFile().
function saveFile(name, text) {
  const href = URL.createObjectURL(new Blob([text], { type: "application/octet-stream" }));
  Object.assign(document.createElement("a"), { href, download: name }).click();
}

addEventListener("click", (event) => {
  const link = event.target.closest?.("a[download], .dropdown-download-buttons a");
  if (!link) return;
  link.download ||= ""; // the theme's own links lack it
  if (link.protocol != "file:" || !/\.(ipynb|xml)$/.test(link.pathname)) return;
  event.preventDefault();
  const onerror = () => open(link.href); // a file of the book's own, which has no such script
  document.head.append(Object.assign(document.createElement("script"), { src: `${link.href}.js`, onerror }));
});
