// Measures what may be too wide for a phone or for paper. book.css and print.css do the scaling.
addEventListener("load", async () => {
  await window.MathJax?.startup?.promise;
  await document.fonts.ready;
  // A folded equation has no width until it is opened, so each is measured when it first has one.
  const watcher = new ResizeObserver((changes) => {
    const shown = changes.filter((change) => change.contentRect.width).map((change) => change.target);
    const widths = shown.map((box) => {
      const formula = box.querySelector("mjx-math");
      return formula.scrollWidth / parseFloat(getComputedStyle(formula.parentElement).fontSize);
    });
    shown.forEach((box, place) => {
      watcher.unobserve(box);
      box.style.setProperty("--cb-ems", widths[place]);
    });
  });
  document.querySelectorAll("div.math:has(mjx-math)").forEach((box) => watcher.observe(box));
  const tables = new ResizeObserver((changes) => {
    // A frame later, since stacking changes the size that is being watched.
    requestAnimationFrame(() => changes.forEach((change) => stackIfWide(change.target)));
  });
  document.querySelectorAll(".pst-scrollable-table-container").forEach((box) => tables.observe(box));
  document.documentElement.classList.add("cb-measured");
});

function stackIfWide(box) {
  const table = box.querySelector("table");
  table.classList.remove("cb-stacked");
  if (box.scrollWidth <= box.clientWidth + 1) return;
  const names = [...table.querySelectorAll("thead th")].map((heading) => heading.textContent.trim());
  for (const cell of table.querySelectorAll("td")) {
    if (names[cell.cellIndex] && cell.textContent.trim()) cell.dataset.column = names[cell.cellIndex];
  }
  table.classList.add("cb-stacked");
}

// On paper nothing can be clicked, so folded tables, figures and notes are opened.
addEventListener("beforeprint", () => {
  const folded = document.querySelectorAll("details:is(.cb-table, .cb-figure, .cb-fold):not([open])");
  folded.forEach((fold) => (fold.open = true));
  for (const picture of document.images) picture.loading = "eager";
  const tables = [...document.querySelectorAll(".cb-table table")];
  const widths = tables.map((table) => table.offsetWidth);
  tables.forEach((table, place) => table.style.setProperty("--cb-pixels", widths[place] || 1));
  const settings = document.documentElement.dataset, theme = settings.theme;
  settings.theme = "light";
  const restore = () => {
    folded.forEach((fold) => (fold.open = false));
    settings.theme = theme;
  };
  addEventListener("afterprint", restore, { once: true });
});
