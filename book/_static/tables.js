// A folded table comes as text in a <noscript>, and becomes thousands of elements only when opened.
(() => {
  "use strict";

  function fill(selector) {
    for (const text of document.querySelectorAll(`${selector} > .cb-scroll > noscript`)) {
      if (!text.textContent.endsWith("</table>")) continue;
      const box = text.parentElement;
      box.innerHTML = text.textContent;
      // Until MathJax has started, its first pass is still to come.
      window.MathJax?.typesetPromise?.([...box.querySelectorAll(".math")]);
    }
  }

  const fillOpened = () => fill(".cb-table[open]");
  new MutationObserver(fillOpened).observe(document, { subtree: true, attributeFilter: ["open"] });
  // A table that was opened while it was still arriving has to wait for its end.
  addEventListener("DOMContentLoaded", fillOpened);
  addEventListener("beforeprint", () => fill(".cb-table"));
})();
