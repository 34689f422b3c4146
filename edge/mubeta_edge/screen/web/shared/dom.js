// Building elements. Strings only ever become text nodes, so no name can turn into markup.

const views = new Set();
let due = false;

function build(element, classes, parts) {
  element.classList.add(...classes);
  for (const part of parts.flat(Infinity)) {
    if (part?.constructor !== Object) {
      if (part || part === 0) element.append(part);
      continue;
    }
    for (const [name, value] of Object.entries(part)) {
      if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
      else if (name.startsWith("--")) element.style.setProperty(name, value);
      else if (name.startsWith("aria-")) element.setAttribute(name, value);
      else if (value || value === 0) element.setAttribute(name, value);
    }
  }
  return element;
}

/** h("p.note", {attribute, onevent, "--variable"}, ...children) */
export function h(selector, ...parts) {
  const [tag, ...classes] = selector.split(".");
  return build(document.createElement(tag || "div"), classes, parts);
}

export function svg(selector, ...parts) {
  const [tag, ...classes] = selector.split(".");
  return build(document.createElementNS("http://www.w3.org/2000/svg", tag), classes, parts);
}

/** While `element` is on the page, call `update` whenever what `select` returns has changed. */
export function watch(element, select, update) {
  views.add({ element, select, update });
  return element;
}

/** An element whose children follow `select`. The focus stays on the control of the same name. */
export function live(selector, select, children) {
  const element = h(selector);
  const name = (control) => control.dataset.key ?? control.textContent;
  return watch(element, select, (value) => {
    const focused = element.contains(document.activeElement) && name(document.activeElement);
    element.replaceChildren();
    build(element, [], [[children(value)].flat()]);
    const controls = [...element.querySelectorAll("button, a")];
    if (focused) (controls.find((own) => name(own) === focused) ?? controls[0])?.focus();
  });
}

export function redraw() {
  if (!due) requestAnimationFrame(updateViews);
  due = true;
}

function updateViews() {
  due = false;
  for (const view of views) {
    if (!view.element.isConnected) {
      views.delete(view);
      continue;
    }
    // One view that meets nonsense from the broker must not take the others with it.
    try {
      const value = view.select();
      const key = JSON.stringify([value]);
      if (key === view.key) continue;
      view.key = key;
      view.update(value);
    } catch (error) {
      console.error(error);
    }
  }
}

addEventListener("resize", redraw);
