// Whatever scrolls sideways must be reachable by keyboard, and only the browser knows what does.
function focusScrollers() {
  for (const box of document.querySelectorAll("article :is(.text_html, div.math, pre, .highlight)")) {
    if (box.scrollWidth > box.clientWidth || box.scrollHeight > box.clientHeight) box.tabIndex = 0;
  }
}

addEventListener("load", async () => {
  await window.MathJax?.startup?.promise;
  const observer = new ResizeObserver(focusScrollers);
  for (const article of document.querySelectorAll("article")) observer.observe(article);
});
