// A new job. The form is built once, so that what was typed outlasts a look at another view.
import { request } from "./api.js";
import { card, el, setTitle } from "./dom.js";
import { GOAL_HELP, PART_COLUMNS, SECTIONS, STOCK_COLUMNS, typedValue } from "./fields.js";
import { grid } from "./grid.js";
import { sources } from "./sources.js";
import { GOALS } from "./words.js";

const KINDS = { bars: "Bars or rolls", sheets: "Sheets" };
const FIELDS = Object.assign({}, ...Object.values(SECTIONS));
const inputs = Object.fromEntries(
  Object.entries(FIELDS).map(([path, field]) => [path, input(path, field)]),
);
const grids = {
  parts: grid("part", PART_COLUMNS, (...paste) => pasteInto("parts", ...paste)),
  stock: grid("stock", STOCK_COLUMNS, (...paste) => pasteInto("stock", ...paste)),
};
const problems = el("ul", { className: "messages", role: "alert" });
const start = el("button", { className: "primary" }, "Find the plan");
const form = el("form", { noValidate: true, onsubmit: submit });
const chosen = (name) => form.elements[name].value;
let source;

form.append(
  card("Order", radios("kind", "What is cut", KINDS), section("order")),
  card("Parts to cut", grids.parts.element),
  card("Stock", grids.stock.element),
  card(
    "Machine",
    section("machine"),
    el("details", {}, el("summary", {}, "More limits"), section("limits")),
  ),
  card("Goal", radios("goal", "What to aim for", GOALS, GOAL_HELP), section("search")),
  problems,
  start,
);
showWhatApplies();

export function showForm(main, signal) {
  setTitle("New job");
  source = sources(load, signal);
  main.append(
    el("div", { className: "heading" }, el("h1", {}, "New job")),
    card("", source.element),
    form,
  );
}

function input(name, { choices, placeholder = "" }) {
  const options = Object.entries(choices ?? {}).map(([value, label]) =>
    el("option", { value }, label),
  );
  return choices
    ? el("select", { name }, options)
    : el("input", { name, placeholder, autocomplete: "off" });
}

function section(name) {
  const labels = Object.entries(SECTIONS[name]).map(([path, { label }]) =>
    el("label", {}, label, inputs[path], el("span", { className: "fault" })),
  );
  return el("div", { className: "fields" }, labels);
}

function radios(name, legend, choices, help = {}) {
  const labels = Object.entries(choices).map(([value, label], n) => {
    const radio = el("input", {
      type: "radio",
      name,
      value,
      checked: !n,
      onchange: showWhatApplies,
    });
    return el(
      "label",
      {},
      radio,
      el("span", {}, el("b", {}, label), help[value] && el("small", {}, help[value])),
    );
  });
  return el("div", { className: "choices", role: "radiogroup", ariaLabel: legend }, labels);
}

function applies({ kind, goal }) {
  return (!kind || kind === chosen("kind")) && (!goal || goal === chosen("goal"));
}

function showWhatApplies() {
  const isSheets = chosen("kind") === "sheets";
  if (isSheets && chosen("goal") === "profile") form.elements.goal.value = "stock";
  form.querySelector("[value=profile]").parentNode.hidden = isSheets;
  for (const [path, field] of Object.entries(FIELDS))
    inputs[path].parentNode.hidden = !applies(field);
  for (const each of Object.values(grids)) each.hide(isSheets ? [] : ["width", "rotate"]);
}

// A cut list without stock leaves the stock and the machine as they are.
function load(order) {
  const isWhole = order.stock?.length > 0;
  for (const [path, field] of Object.entries(FIELDS)) {
    const value = path.split(".").reduce((holder, key) => holder?.[key], { order });
    if (value != null || (isWhole && path.startsWith("order."))) {
      inputs[path].value = value ?? Object.keys(field.choices ?? { "": 0 })[0];
    }
  }
  form.elements.kind.value = order.parts.some((part) => part.width) ? "sheets" : "bars";
  grids.parts.set(order.parts);
  if (isWhole) grids.stock.set(order.stock);
  showWhatApplies();
  showFaults([]);
}

function pasteInto(name, text, index, fields) {
  const cells = text
    .replace(/\s+$/, "")
    .split(/\r\n?|\n/)
    .map((line) => line.split("\t"));
  const asTyped = () =>
    cells.map((row) =>
      Object.fromEntries(row.slice(0, fields.length).map((cell, n) => [fields[n], cell])),
    );
  // Bare cells go where they are pasted. Headings, separators and the word "no" need the reader.
  const hasFlag = fields.slice(0, cells[0].length).includes("rotate");
  const isBare =
    /^\d/m.test(cells[0].join("\n")) && (text.includes("\t") || !/[;,]/.test(text)) && !hasFlag;
  if (name === "stock" || isBare || !fields.includes("length")) {
    const headings =
      name === "stock" && !/\d/.test(cells[0].join()) && fields.includes("length") ? 1 : 0;
    return grids[name].paste(asTyped().slice(headings), index);
  }
  const use = (order) => {
    if (order.parts.some((part) => part.width)) form.elements.kind.value = "sheets";
    if (order.unit !== "mm") inputs["order.unit"].value = order.unit;
    grids.parts.paste(order.parts, index);
    showWhatApplies();
  };
  source.read(new Blob([text]), "Pasted rows", use, fields);
}

function jobRequest() {
  const parts = grids.parts.values();
  const materials = [...new Set(parts.map((part) => part.material))];
  // Stock without a material serves each. `stockRows` remembers where the copies came from.
  const copies = grids.stock
    .values()
    .flatMap((kind, row) =>
      (kind.material || !parts.length ? [kind.material] : materials).map((material, _, all) => [
        { ...kind, material, id: material && all.length > 1 ? `${kind.id} ${material}` : kind.id },
        row,
      ]),
    );
  const job = { goal: chosen("goal"), order: { parts, stock: copies.map(([kind]) => kind) } };
  for (const [path, field] of Object.entries(FIELDS)) {
    const value = typedValue(inputs[path].value, field.type);
    if (value === undefined || !applies(field)) continue;
    const keys = path.split(".");
    keys.slice(0, -1).reduce((holder, key) => (holder[key] ??= {}), job)[keys.at(-1)] = value;
  }
  return { job, stockRows: copies.map(([, row]) => row) };
}

async function submit(event) {
  event.preventDefault();
  const { job, stockRows } = jobRequest();
  start.disabled = true;
  try {
    const headers = { "Content-Type": "application/json" };
    const { id } = await request("v1/jobs", { method: "POST", headers, body: JSON.stringify(job) });
    showFaults([]);
    location.hash = `#/jobs/${id}`;
  } catch (problem) {
    showFaults(problem.faults, stockRows);
  }
  start.disabled = false;
  form.querySelector("[aria-invalid=true]")?.focus();
}

function showFaults(faults, stockRows = []) {
  const [inGrids, others] = [{ parts: [], stock: [] }, []];
  for (const each of Object.values(inputs))
    [each.ariaInvalid, each.nextSibling.textContent] = [null, ""];
  for (const { field, message } of faults) {
    const [, name, row, column] = field.match(/^order\.(parts|stock)\[(\d+)\]\.(\w+)$/) ?? [];
    if (name) {
      const index = name === "stock" ? stockRows[row] : Number(row);
      inGrids[name].push([index, column, message.replace(/ \((part|stock) ['"].*\)$/, "")]);
    } else if (inputs[field]) {
      [inputs[field].ariaInvalid, inputs[field].nextSibling.textContent] = [true, message];
      inputs[field].closest("details")?.setAttribute("open", "");
    } else {
      const place =
        { "order.parts": "The list of parts", "order.stock": "The stock" }[field] ?? field;
      others.push(`${place} ${message}`.trim());
    }
  }
  for (const [name, found] of Object.entries(inGrids)) {
    others.push(
      ...grids[name]
        .blame(found)
        .map(([row, column, message]) => `${name} ${row + 1}, ${column}: ${message}`),
    );
  }
  if (faults.length > others.length) others.push("Mend the marked fields, and try again.");
  problems.replaceChildren(...others.map((text) => el("li", { className: "fault" }, text)));
}
