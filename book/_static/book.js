// A formula that is cut off can look complete, so shrink it to fit while it stays legible.
function fitFormulas() {
  for (const box of document.querySelectorAll("article div.math:has(mjx-math)")) {
    box.style.fontSize = "";
    const fit = (0.98 * box.clientWidth) / box.querySelector("mjx-math").offsetWidth;
    if (fit < 1) box.style.fontSize = `${Math.max(fit, 0.65)}em`;
  }
}

// Whatever still scrolls must say so, and be reachable by keyboard.
function markScrollers() {
  const boxes = "article :is(.text_html, div.math, mjx-container[display], pre, .highlight)";
  for (const box of document.querySelectorAll(boxes)) {
    const isWide = box.scrollWidth > box.clientWidth + 1;
    box.classList.toggle("scrolls", isWide);
    if (isWide || box.scrollHeight > box.clientHeight) box.tabIndex = 0;
  }
}

addEventListener("load", async () => {
  await window.MathJax?.startup?.promise;
  const observer = new ResizeObserver(() =>
    requestAnimationFrame(() => {
      fitFormulas();
      markScrollers();
    }),
  );
  for (const article of document.querySelectorAll("article")) observer.observe(article);
});
