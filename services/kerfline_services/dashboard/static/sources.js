// The ways to fill the form other than typing: a file, pasted rows, or an example.
import { request } from "./api.js";
import { el } from "./dom.js";

export function sources(load, signal) {
  const file = el("input", { type: "file", id: "file", accept: ".csv,.tsv,.txt,.xlsx,.json,.vbp" });
  const examples = el(
    "select",
    { ariaLabel: "Load an example" },
    el("option", {}, "Load an example…"),
  );
  const option = (value, label) => el("option", { value }, label);
  const decimal = el(
    "select",
    {},
    option("", "Work it out"),
    option("point", "Point: 1,200.5"),
    option("comma", "Comma: 1.200,5"),
  );
  const unit = el(
    "select",
    {},
    option("", "Work it out"),
    ["mm", "cm", "m", "in"].map((name) => option(name, name)),
  );
  const columns = el("input", { placeholder: "length=Cut size; quantity=3" });
  const encoding = el("input", { placeholder: "cp1250" });
  const labelled = (label, input) => el("label", {}, label, input);
  const options = el(
    "details",
    {},
    el("summary", {}, "Reading options"),
    el(
      "div",
      { className: "fields" },
      labelled("Decimal mark", decimal),
      labelled("Unit", unit),
      labelled("Columns", columns),
      labelled("Encoding", encoding),
    ),
  );
  const messages = el("ul", { className: "messages", role: "status" });
  const invitation = el(
    "p",
    {},
    el("b", {}, "Drop a cut list here"),
    " (CSV, Excel or JSON), or paste rows into the tables below.",
  );
  const zone = el(
    "div",
    { className: "drop" },
    invitation,
    el("div", { className: "tools" }, labelled("", file), examples),
  );
  file.ariaLabel = "Cut list";
  let again;

  function say(texts, className) {
    // The server names the command line's flags, which are the reading options here.
    const worded = texts.map((text) =>
      text.replace(/(give |with |or )--(\w+)/g, "$1the reading option $2"),
    );
    messages.replaceChildren(...worded.map((text) => el("li", { className }, text)));
  }

  // `fields` are those of pasted cells that come without headings.
  async function read(blob, name, use, fields = []) {
    again = () => read(blob, name, use, fields);
    const form = new FormData();
    form.append("file", blob, name);
    for (const [key, input] of Object.entries({ decimal, unit, encoding }))
      form.append(key, input.value);
    for (const column of columns.value.split(";")) form.append("column", column.trim());
    for (const field of fields) form.append("assumed", field);
    try {
      const { order, notes } = await request("dashboard/draft", { method: "POST", body: form });
      use(order);
      say(notes, "note");
    } catch (problem) {
      say(
        problem.faults.map(({ field, message }) => (field ? `${field}: ${message}` : message)),
        "fault",
      );
      options.open = true;
    }
    messages.scrollIntoView({ block: "nearest" });
  }

  options.onchange = () => again?.();
  file.onchange = () => file.files[0] && read(file.files[0], file.files[0].name, load);
  const onDrag = (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    zone.classList.toggle("over", event.type === "dragover");
    const [dropped] = event.type === "drop" ? event.dataTransfer.files : [];
    if (dropped) read(dropped, dropped.name, load);
  };
  for (const type of ["dragover", "dragleave", "drop"]) addEventListener(type, onDrag, { signal });
  request("dashboard/examples").then(
    (orders) => {
      examples.append(...orders.map((order) => el("option", {}, order.name)));
      examples.onchange = () => {
        if (examples.selectedIndex) load(orders[examples.selectedIndex - 1]);
        say([]);
      };
    },
    () => (examples.hidden = true),
  );

  return { element: el("div", {}, zone, messages, options), read };
}
