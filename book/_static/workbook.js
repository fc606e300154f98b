// The keyboard must be able to reach whatever scrolls sideways, such as a long line of code.
const reachWideBoxes = () =>
  document.querySelectorAll("article :is(.math, pre, .cell_output)").forEach((box) => {
    if (box.scrollWidth > box.clientWidth) box.tabIndex = 0;
  });
addEventListener("load", async () => {
  await window.MathJax?.startup?.promise;
  new ResizeObserver(reachWideBoxes).observe(document.querySelector("main"));
});

// A link to an equation inside a folded solution unfolds it.
const unfoldTarget = () => {
  const folded = document.getElementById(location.hash.slice(1))?.closest("details");
  if (folded) folded.open = true;
};
addEventListener("DOMContentLoaded", unfoldTarget);
addEventListener("hashchange", unfoldTarget);
