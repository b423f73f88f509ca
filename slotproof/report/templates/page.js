"use strict";

// "1,234", "99.9%" and "1e-08" are numbers. "10:2:2" and "7D1S2U" are not.
function number(text) {
  const found = /^(-?[\d,]*\.?\d+(?:e[-+]?\d+)?)(%?)$/.exec(text);
  return found ? Number(found[1].replaceAll(",", "")) : NaN;
}

// A column of shares has its smallest as plain fractions.
function sortKey(text) {
  return number(text) / (text.endsWith("%") ? 100 : 1);
}

function compare(first, second) {
  const [a, b] = [sortKey(first), sortKey(second)];
  if (!isNaN(a) && !isNaN(b)) return a - b;
  return isNaN(b) - isNaN(a) || first.localeCompare(second, "en", { numeric: true });
}

const RELATIONS = {
  "<": (a, b) => a < b, "<=": (a, b) => a <= b, "≤": (a, b) => a <= b,
  ">": (a, b) => a > b, ">=": (a, b) => a >= b, "≥": (a, b) => a >= b,
  "=": (a, b) => a === b, "": (a, b) => a === b,
};

// A number matches itself, "<2" what is below it, and other text whatever holds it.
function matcher(typed) {
  const [, relation, rest] = /^(<=|>=|[<>=≤≥]?)\s*(.*)$/.exec(typed.toLowerCase());
  // A comma that parts no thousands is a decimal one.
  const limit = number(/^-?[1-9]\d{0,2}(,\d{3})+(?!\d)/.test(rest) ? rest : rest.replace(",", "."));
  if (isNaN(limit)) return text => text.toLowerCase().includes(rest);
  return text => {
    const value = rest.endsWith("%") ? 100 * sortKey(text) : number(text);
    return !isNaN(value) && RELATIONS[relation](text.endsWith("%") ? number(text) : value, limit);
  };
}

function field(label, hint) {
  const input = Object.assign(document.createElement("input"), { type: "search", placeholder: hint, size: 1 });
  input.setAttribute("aria-label", label);
  return input;
}

function enliven(listing) {
  const table = listing.querySelector("table"), body = table.tBodies[0], heads = [...table.tHead.rows[0].cells];
  const rows = [...body.rows].map(row => ({ row, texts: [...row.cells].map(cell => cell.textContent) }));
  const shared = [...listing.querySelectorAll(".shared b")].map(value => value.textContent);
  const anywhere = field("Filter the rows", "Filter, or type < 2 under a heading");
  const fields = heads.map(head => field(`Filter by ${head.textContent}`, ""));
  const filters = Object.assign(table.tHead.insertRow(), { className: "filters" });
  fields.forEach(input => filters.insertCell().append(input));
  table.parentNode.before(anywhere);

  listing.addEventListener("input", () => {
    const words = anywhere.value.split(/\s+/).filter(Boolean).map(matcher);
    const tests = fields.map(input => input.value.trim() && matcher(input.value.trim()));
    for (const { row, texts } of rows) {
      const fits = tests.every((test, column) => !test || test(texts[column]));
      row.hidden = !(fits && words.every(test => [...texts.slice(1), ...shared].some(test)));
    }
    const count = rows.filter(({ row }) => !row.hidden).length.toLocaleString("en");
    const filtered = words.length || tests.some(Boolean);
    listing.querySelector(".matches").textContent = filtered ? `The filter leaves ${count} of ${rows.length.toLocaleString("en")}.` : "";
  });

  heads.forEach((head, column) => {
    // A real button would keep Chromium from repeating the headings on each printed page.
    const button = Object.assign(document.createElement("span"), { textContent: head.textContent, tabIndex: 0 });
    button.setAttribute("role", "button");
    button.addEventListener("keydown", event => {
      if (event.key !== "Enter" && event.key !== " ") return;
      event.preventDefault();
      head.click();
    });
    head.replaceChildren(button);
    head.addEventListener("click", () => {
      const sign = head.getAttribute("aria-sort") === "ascending" ? -1 : 1;
      heads.forEach(each => each.removeAttribute("aria-sort"));
      head.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
      // Empty cells go last either way.
      const order = (a, b) => (a === "") - (b === "") || sign * compare(a, b);
      body.append(...[...rows].sort((a, b) => order(a.texts[column], b.texts[column])).map(({ row }) => row));
    });
  });
}

function point(spots) {
  const dots = [...spots.children], readout = spots.closest("figure").querySelector(".readout");
  const choose = dot => {
    dots.forEach(each => each.classList.toggle("chosen", each === dot));
    readout.textContent = dot.textContent;
  };
  // Dots lie too close for a finger, so the nearest is taken.
  const nearest = event => {
    const at = new DOMPoint(event.clientX, event.clientY).matrixTransform(spots.getScreenCTM().inverse());
    const distances = dots.map(dot => Math.hypot(dot.cx.baseVal.value - at.x, dot.cy.baseVal.value - at.y));
    choose(dots[distances.indexOf(Math.min(...distances))]);
  };
  for (const kind of ["pointermove", "click"]) spots.addEventListener(kind, nearest);
  dots.forEach(dot => dot.addEventListener("focus", () => choose(dot)));
  readout.textContent = "Point at a dot, tap it or tab to it, to see its configuration.";
}

document.querySelectorAll(".listing").forEach(enliven);
document.querySelectorAll(".spots").forEach(point);
