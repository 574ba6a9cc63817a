// The keys of a keyboard or a presenter's clicker move one slide. Scrolling works without this.
window.MathJax = { options: { enableMenu: false } };

const STEPS = { ArrowRight: 1, ArrowDown: 1, PageDown: 1, " ": 1, ArrowLeft: -1, ArrowUp: -1, PageUp: -1 };

addEventListener("keydown", (event) => {
  if (!(event.key in STEPS) || event.altKey || event.ctrlKey || event.metaKey) return;
  const slides = [...document.querySelectorAll("section")];
  const shown = slides.findIndex((slide) => slide.getBoundingClientRect().bottom > 2);
  const next = slides[shown + (event.shiftKey ? -1 : 1) * STEPS[event.key]];
  event.preventDefault();
  if (next) location.replace(`#${next.id}`), next.scrollIntoView();
});
