// On a narrow screen, a wide equation shrinks a little. What is still too wide scrolls sideways,
// and then the keyboard must be able to reach it.
const SMALLEST_PERCENT = 68;
// A formula within a line is measured against its paragraph.
const roomFor = (box) => (box.matches("span") ? box.closest("p, li, dd, section") : box).clientWidth;
const fitWideBoxes = () => {
  const equations = [...document.querySelectorAll("article .math")];
  equations.forEach((box) => (box.style.fontSize = ""));
  const shares = equations.map((box) => roomFor(box) / box.scrollWidth);
  equations.forEach((box, i) => {
    if (shares[i] < 1) box.style.fontSize = `${Math.max(SMALLEST_PERCENT, 97 * shares[i])}%`;
  });
  document.querySelectorAll("article :is(.math, pre, .cell_output)").forEach((box) => {
    if (box.scrollWidth > roomFor(box)) box.tabIndex = 0;
  });
};
addEventListener("load", async () => {
  await window.MathJax?.startup?.promise;
  new ResizeObserver(fitWideBoxes).observe(document.querySelector(".bd-header-article"));
  let pending;
  const afterToggle = () => {
    cancelAnimationFrame(pending);
    pending = requestAnimationFrame(fitWideBoxes);
  };
  document.addEventListener("toggle", afterToggle, true);
});

// A link to an equation inside a folded solution unfolds it.
const unfoldTarget = () => {
  const folded = document.getElementById(location.hash.slice(1))?.closest("details");
  if (folded) folded.open = true;
};
addEventListener("DOMContentLoaded", unfoldTarget);
addEventListener("hashchange", unfoldTarget);
