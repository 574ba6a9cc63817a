// Folds open for a link to them, open again on the way back, and keep their contents on screen.
(() => {
  "use strict";

  const folds = () => [...document.querySelectorAll(".bd-article details:not(.cb-cell)")];
  // A table that is shut may have no cells yet.
  const cells = () => [...document.querySelectorAll(".cb-table[open] .cb-cell")];
  const opened = (all) => all.flatMap((fold, place) => (fold.open ? [place] : []));

  function unfold(address) {
    const target = address.length > 1 && document.getElementById(decodeURIComponent(address.slice(1)));
    if (!target) return;
    for (let fold = target.closest("details"); fold; fold = fold.parentElement.closest("details")) {
      fold.open = true;
    }
  }

  // An opened cell is wider than it was, and has to fit beside its row's fixed heading.
  function fit(cell) {
    const heading = cell.closest("tr").querySelector("th");
    const room = cell.closest(".cb-scroll").clientWidth - heading.offsetWidth;
    cell.style.setProperty("--cb-room", `${room}px`);
  }

  function reveal(cell, block) {
    fit(cell);
    cell.closest("td").scrollIntoView({ block, inline: "nearest", behavior: "instant" });
  }

  // A browser that loads a page again on Back forgets which folds were open.
  function remember(link) {
    const cell = cells().indexOf(link.closest(".cb-cell"));
    const state = { open: opened(folds()), openCells: opened(cells()), cell };
    history.replaceState({ ...history.state, folds: state }, "");
  }

  async function restore({ open, openCells = [], cell }) {
    folds().forEach((fold, place) => (fold.open = open.includes(place)));
    await null; // for tables.js to fill the tables
    const all = cells();
    for (const place of openCells) all[place]?.toggleAttribute("open", true);
    if (!all[cell]) return;
    // Formulas move the cell as they are typeset.
    await new Promise((loaded) => addEventListener("load", loaded));
    await window.MathJax?.startup?.promise;
    requestAnimationFrame(() => reveal(all[cell], "center"));
  }

  addEventListener("DOMContentLoaded", () => {
    unfold(location.hash);
    const cameBack = performance.getEntriesByType("navigation")[0]?.type === "back_forward";
    if (cameBack && history.state?.folds) restore(history.state.folds);
  });
  addEventListener("hashchange", () => unfold(location.hash));
  addEventListener("click", ({ target }) => {
    const link = target.closest?.("a[href]");
    const cell = target.closest?.(".cb-cell > summary")?.parentElement;
    if (link) remember(link);
    // The address does not change when the same link is followed twice.
    if (link?.matches("[href^='#']")) unfold(link.hash);
    if (cell) requestAnimationFrame(() => cell.open && reveal(cell, "nearest"));
  });
})();
