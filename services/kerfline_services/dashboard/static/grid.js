// A table to type in, with its errors at the cell.
import { button, el } from "./dom.js";
import { typedValue } from "./fields.js";

// Beyond this many rows, inputs would make the page slow, so it shows a page of them at a time.
const PAGE = 100;

// `columns` maps each field to its label and type. `rows` keep any other fields that they have.
export function grid(noun, columns, onPaste) {
  let [rows, faults, first, hidden] = [[], new Map(), 0, []];
  const [head, body, pager] = [el("tr"), el("tbody"), el("span", { className: "pager" })];
  const add = button(`Add ${noun}`, () => focusOn(rows.length, shownFields()[0]), "small");
  const whole = el("table", { className: "grid" }, el("thead", {}, head), body);
  const element = el(
    "div",
    {},
    el("div", { className: "scroll" }, whole),
    el("p", { className: "tools" }, add, pager),
  );
  const shownFields = () => Object.keys(columns).filter((field) => !hidden.includes(field));
  const isFilled = (row) => Object.values(row).some((value) => value || value === 0);

  function draw() {
    if (!rows.length) rows.push({});
    first = Math.min(first, rows.length - 1 - ((rows.length - 1) % PAGE));
    const headings = shownFields().map((field) =>
      el("th", { className: field }, columns[field].label),
    );
    head.replaceChildren(...headings, el("td"));
    body.replaceChildren(...rows.slice(first, first + PAGE).map((row, n) => line(row, first + n)));
    const turn = (label, to) =>
      Object.assign(
        button(label, () => focusOn(to, shownFields()[0]), "small"),
        { disabled: !rows[to] },
      );
    const range = `Rows ${first + 1} to ${first + body.children.length} of ${rows.length}`;
    pager.replaceChildren(turn("Earlier", first - PAGE), range, turn("Later", first + PAGE));
    pager.hidden = rows.length <= PAGE;
  }

  function line(row, index) {
    const remove = button(
      "×",
      () => {
        rows.splice(index, 1);
        draw();
        focusOn(Math.min(index, rows.length - 1), shownFields()[0]);
      },
      "remove",
    );
    remove.ariaLabel = `Remove ${noun} ${index + 1}`;
    return el(
      "tr",
      {},
      shownFields().map((field) => cell(row, index, field)),
      el("td", {}, remove),
    );
  }

  function cell(row, index, field) {
    const { label, type, placeholder = "" } = columns[field];
    const input = el("input", { name: field, placeholder, autocomplete: "off" });
    input.ariaLabel = `${label}, ${noun} ${index + 1}`;
    if (type === "flag") Object.assign(input, { type: "checkbox", checked: Boolean(row[field]) });
    else input.value = row[field] ?? "";
    const message = faults.get(row)?.[field];
    const fault = el("span", { className: "fault", id: `${noun}-${index}-${field}` }, message);
    if (message) {
      input.ariaInvalid = true;
      input.setAttribute("aria-describedby", fault.id);
    }
    input.oninput = () => {
      row[field] = type === "flag" ? input.checked : input.value;
      delete faults.get(row)?.[field];
      [input.ariaInvalid, fault.textContent] = [null, ""];
    };
    input.onkeydown = (event) => {
      const step = { Enter: 1, ArrowDown: 1, ArrowUp: -1 }[event.key];
      if (!step || event.ctrlKey || event.metaKey) return;
      event.preventDefault();
      if (rows[index + step]) focusOn(index + step, field);
      else if (event.key === "Enter") focusOn(index + 1, shownFields()[0]);
    };
    input.onpaste = (event) => {
      const text = event.clipboardData.getData("text/plain");
      if (!/[\t\n]/.test(text.trim())) return;
      event.preventDefault();
      onPaste(text, index, shownFields().slice(shownFields().indexOf(field)));
    };
    return el("td", { className: field }, input, fault);
  }

  function focusOn(index, field) {
    const isNew = !rows[index];
    if (isNew) rows.push({});
    if (isNew || index < first || index >= first + PAGE) {
      first = index - (index % PAGE);
      draw();
    }
    body.children[index - first].querySelector(`[name=${field}]`)?.focus();
  }

  return {
    element,
    set(given) {
      [rows, faults, first] = [given.map((row) => ({ ...row })), new Map(), 0];
      draw();
    },
    // Fills the rows from `index` on, as a spreadsheet would, and keeps their other cells.
    paste(given, index) {
      given.forEach((row, n) => (rows[index + n] = { ...rows[index + n], ...row }));
      draw();
    },
    hide(fields) {
      hidden = fields;
      draw();
    },
    // The rows that are not empty, as the order has them.
    values() {
      const kept = rows.filter(isFilled);
      const names = new Set(kept.map((row) => row.id));
      return kept.map((row) => {
        const typed = shownFields().map((field) => [
          field,
          typedValue(row[field], columns[field].type),
        ]);
        const value = { ...Object.fromEntries(typed), meta: row.meta };
        if (value.id) return value;
        const size = [value.length, value.width].filter(Boolean).join(" × ") || noun;
        let [id, number] = [size, 1];
        while (names.has(id)) id = `${size} (${++number})`;
        names.add(id);
        return { ...value, id };
      });
    },
    // Takes [index among the values, field, message]. Returns those that no cell can show.
    blame(found) {
      const kept = rows.filter(isFilled);
      const hasCell = ([index, field]) => kept[index] && shownFields().includes(field);
      faults = new Map();
      for (const [index, field, message] of found.filter(hasCell)) {
        faults.set(kept[index], { ...faults.get(kept[index]), [field]: message });
      }
      const earliest = rows.findIndex((row) => faults.has(row));
      if (earliest >= 0) first = earliest - (earliest % PAGE);
      draw();
      return found.filter((fault) => !hasCell(fault));
    },
  };
}
