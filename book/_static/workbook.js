// A wide equation or listing scrolls sideways, so the keyboard must be able to reach it.
addEventListener("load", async () => {
  await window.MathJax?.startup?.promise;
  const markScrollers = () =>
    document.querySelectorAll("article :is(div.math, span.math, pre, .cell_output)").forEach((box) => {
      if (box.scrollWidth > box.clientWidth) box.tabIndex = 0;
    });
  markScrollers();
  addEventListener("resize", markScrollers);
  document.addEventListener("toggle", markScrollers, true);
});

// A link to an equation inside a folded solution unfolds it.
const unfoldTarget = () => {
  const folded = document.getElementById(location.hash.slice(1))?.closest("details");
  if (folded) folded.open = true;
};
addEventListener("DOMContentLoaded", unfoldTarget);
addEventListener("hashchange", unfoldTarget);
