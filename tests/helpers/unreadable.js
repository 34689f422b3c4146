// List the words that are printed over others, or that leave their box.
() => {
  const faults = [],
    lines = [];
  const walker = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
  for (let node; (node = walker.nextNode());) {
    const parent = node.parentElement,
      words = node.data.trim();
    if (!words || !parent.checkVisibility() || parent.closest("svg, .unseen, .notices")) continue;
    const range = document.createRange();
    range.selectNode(node);
    for (const whole of range.getClientRects()) {
      // A line's box is taller than its letters.
      const slack = whole.height / 5;
      let [top, bottom] = [whole.top + slack, whole.bottom - slack];
      let [scrolls, { left, right }] = [false, whole];
      for (let box = parent; box !== document.documentElement; box = box.parentElement) {
        const style = getComputedStyle(box),
          edge = box.getBoundingClientRect();
        if (style.clipPath !== "none" || style.textOverflow === "ellipsis") bottom = top;
        if (bottom <= top) break;
        if (style.overflowY === "auto") {
          [scrolls, top, bottom] = [true, Math.max(top, edge.top), Math.min(bottom, edge.bottom)];
        }
        if (!box.matches("body, main, button, a, .card, .menu-inside, .menu-prompt")) continue;
        const across = left < edge.left - 1 || right > edge.right + 1;
        if (across || (!scrolls && (top < edge.top - 1 || bottom > edge.bottom + 1)))
          faults.push(`cut off: ${words}`);
      }
      if (bottom > top) lines.push({ words, left, right, top, bottom });
    }
  }
  lines.forEach((a, n) =>
    lines.slice(0, n).forEach((b) => {
      const across = Math.min(a.right, b.right) - Math.max(a.left, b.left);
      if (across > 1 && Math.min(a.bottom, b.bottom) > Math.max(a.top, b.top))
        faults.push(`overprinted: ${a.words} / ${b.words}`);
    }),
  );
  return [...new Set(faults)];
};
