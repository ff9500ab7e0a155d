// Builds elements. Strings always become text, never markup.

export function el(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children.flat().filter((child) => child || child === 0));
  return element;
}

export function button(label, onclick, className = "") {
  return el("button", { type: "button", onclick, className }, label);
}

export function card(title, ...children) {
  return el("section", { className: "card" }, title && el("h2", {}, title), ...children);
}

// `columns` maps each heading to "<" or ">", its alignment.
export function table([columns, rows]) {
  const classes = Object.values(columns).map((way) => (way === ">" ? "number" : ""));
  const cells = (tag, row) => row.map((cell, n) => el(tag, { className: classes[n] }, cell));
  const head = el("thead", {}, el("tr", {}, cells("th", Object.keys(columns))));
  const body = el(
    "tbody",
    {},
    rows.map((row) => el("tr", {}, cells("td", row))),
  );
  return el("div", { className: "scroll" }, el("table", {}, head, body));
}

export function setTitle(title) {
  document.title = `${title} · Kerfline`;
}

export function debounced(work) {
  let frame;
  return () => {
    cancelAnimationFrame(frame);
    frame = requestAnimationFrame(work);
  };
}
