// The fields of a job, in a planner's words. Each is named by its path in the job request.

const size = (label, more) => ({ label, type: "size", ...more });
const count = (label, more) => ({ label, type: "count", ...more });
const text = (label, more) => ({ label, type: "text", ...more });
const choice = (label, choices, more) => ({ label, type: "text", choices, ...more });
const [BARS, SHEETS] = [{ kind: "bars" }, { kind: "sheets" }];

export const PART_COLUMNS = {
  id: text("Label"),
  length: size("Length"),
  width: size("Width"),
  quantity: count("Quantity"),
  material: text("Material"),
  rotate: { label: "May turn", type: "flag" },
  under: count("May be short by", { placeholder: "0" }),
  over: count("May be over by", { placeholder: "0" }),
};

export const STOCK_COLUMNS = {
  id: text("Name"),
  length: size("Length"),
  width: size("Width"),
  quantity: count("On hand", { placeholder: "plenty" }),
  cost: size("Price of one", { placeholder: "by size" }),
  material: text("Material", { placeholder: "any" }),
};

export const SECTIONS = {
  order: {
    "order.name": text("Name"),
    "order.reference": text("Your reference"),
    "order.unit": choice("Sizes are in", {
      mm: "millimetres",
      cm: "centimetres",
      m: "metres",
      in: "inches",
    }),
  },
  machine: {
    "order.machine.kerf": size("Blade thickness (kerf)", { placeholder: "0" }),
    "order.machine.trim": size("Trim at each end or edge", { placeholder: "0" }),
    "order.machine.min_offcut": size("Keep offcuts from", { placeholder: "none" }),
    "order.machine.stages": choice(
      "Rounds of cuts",
      { 2: "Two", 3: "Three" },
      { ...SHEETS, type: "count" },
    ),
    "order.machine.first_cut": choice(
      "First cut",
      { any: "Whichever is best", rip: "Along the length", cross: "Across" },
      SHEETS,
    ),
  },
  limits: {
    "order.machine.knives": count("Knives", BARS),
    "order.machine.max_pieces": count("Most pieces in a pattern", BARS),
    "order.machine.max_sizes": count("Most sizes in a pattern", BARS),
    "order.machine.min_used": size("Least length to use", BARS),
    "order.machine.narrow.up_to": size("Narrow pieces are up to", BARS),
    "order.machine.narrow.max_pieces": count("Most narrow pieces", BARS),
    "order.surplus": choice("Pieces beyond the order", {
      forbid: "Never cut them",
      scrap: "May be scrapped",
    }),
  },
  search: {
    time_limit: count("Search for at most (seconds)", { placeholder: "30" }),
    max_cost: size("Spend at most", { placeholder: "the least possible", goal: "setups" }),
    setup_cost: size("Price of a setup", { placeholder: "none", goal: "profile" }),
  },
};

export const GOAL_HELP = {
  stock: "The cheapest plan.",
  setups: "The cheapest plan with the fewest changes to the machine.",
  profile: "A plan for each number of setups, to choose from.",
};

// Sizes stay text, so that they stay exact. What is not understood here is left to the server.
export function typedValue(value, type) {
  if (type === "flag") return value || undefined;
  const written = String(value ?? "").trim();
  if (!written) return undefined;
  if (type === "text") return written;
  // A comma before three digits could part thousands.
  const pointed = written.replace(/^(\d+),(\d{1,2}|\d{4,})$/, "$1.$2");
  return type === "count" && /^-?\d+(\.\d{1,2})?$/.test(pointed) ? Number(pointed) : pointed;
}
