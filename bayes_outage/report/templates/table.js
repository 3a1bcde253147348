// The table of all lines. Only the rows on show are in the document, so its size hardly matters.
// Users' text goes in as text nodes, never as markup.
"use strict";

const FIRST_ROWS = 20;
const MORE_ROWS = 500;
const MISSING = "–";
const STILL_OUT = -1;

const data = JSON.parse(document.getElementById("line-data").textContent);
const table = document.getElementById("line-table");
const search = document.getElementById("search");
const more = document.getElementById("more");
const headers = [...table.querySelectorAll("th[data-key]")];
const collator = new Intl.Collator("en", { numeric: true });
const fold = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
const format = (value, digits = 1) =>
  value === null ? MISSING : value.toLocaleString("en", { maximumFractionDigits: digits });

const lines = data.columns.line.map((_, i) => {
  const line = { open: false };
  for (const key in data.columns) line[key] = data.columns[key][i];
  const voltage = line.kv === null ? "" : `${line.kv}kv`;
  line.text = fold([line.line, line.name, line.buses, line.districts, voltage, line.tag].join(" "));
  return line;
});
let limit = FIRST_ROWS;
let only = null; // the line that a link asked for

function element(tag, className, ...children) {
  const node = document.createElement(tag);
  if (className) node.className = className;
  node.append(...children);
  return node;
}

function yearCells(line) {
  const cells = line.history.map((count, i) => {
    const cell = element("i", count === null ? "" : `n${Math.min(count, 5)}`, count ?? MISSING);
    cell.title = data.periods[i] + (count === null ? ": not in service" : "");
    return cell;
  });
  return element("span", "years", ...cells.slice(-data.yearsShown));
}

function duration(minutes) {
  if (minutes === null) return "duration unknown";
  if (minutes === STILL_OUT) return "still out";
  if (minutes < 120) return `${minutes} min`;
  return minutes < 4320 ? `${format(minutes / 60)} h` : `${format(minutes / 1440)} days`;
}

function detailRow(line) {
  const facts = [`Its own record: ${format(line.outages / line.years, 2)} outages a year.`];
  if (line.peers !== null) facts.push(`Similar lines: ${format(line.peers, 2)}.`);
  const years = line.history.map((count, i) => `${data.periods[i]}: ${count ?? "not in service"}`);
  const cell = element("td", "", element("p", "", facts.join(" ")));
  if (years.length) cell.append(element("p", "", `Outages in ${years.join(" · ")}`));
  if (line.events.length && line.events.length < line.outages) {
    cell.append(element("p", "", `The latest ${line.events.length} of ${line.outages} outages:`));
  }
  const events = line.events.map(([start, minutes, cause]) =>
    element("li", "", [start.replace("T", " "), duration(minutes), data.causes[cause]].join(" · ")),
  );
  cell.append(element("ul", "", ...events));
  cell.colSpan = table.tHead.rows[0].cells.length;
  return element("tr", "detail", cell);
}

function lineRows(line) {
  const opener = element("button", "", line.line);
  const name = element("td", "", opener);
  if (line.tag) name.append(" ", element("span", "tag", line.tag));
  if (line.name) name.append(element("small", "", line.name));
  const [rate, lower, upper] = line.shown;
  const numbers = [
    ...[line.kv, line.miles, line.outages].map((value) => format(value)),
    format(line.years, 2),
    element("b", "", rate),
    `${lower} to ${upper}`,
    line.chance,
  ];
  const row = element("tr", "line", name, element("td", "", line.districts || MISSING));
  row.append(...numbers.map((value) => element("td", "number", value)));
  if (data.periods.length) row.append(element("td", "", yearCells(line)));
  opener.setAttribute("aria-expanded", line.open);
  opener.addEventListener("click", () => {
    line.open = !line.open;
    opener.setAttribute("aria-expanded", line.open);
    if (line.open) row.after(detailRow(line));
    else row.nextSibling.remove();
  });
  return line.open ? [row, detailRow(line)] : [row];
}

function draw() {
  // "230 kV" is one word, or it would match every line with 230 anywhere in it.
  const words = fold(search.value).replace(/(\d)\s+kv\b/g, "$1kv").split(/\s+/);
  const matches = (line) => words.every((word) => line.text.includes(word));
  const found = only ? [only] : lines.filter(matches);
  const rows = document.createDocumentFragment();
  for (const line of found.slice(0, limit)) rows.append(...lineRows(line));
  table.tBodies[0].replaceChildren(rows);
  const shown = Math.min(limit, found.length);
  const matching = search.value.trim() ? ` that match “${search.value.trim()}”` : "";
  document.getElementById("shown").textContent = found.length
    ? `Showing ${format(shown)} of ${format(found.length)} lines${matching}.`
    : `There are no lines${matching}.`;
  more.hidden = shown === found.length;
  more.textContent = found.length - shown > MORE_ROWS ? `Show ${MORE_ROWS} more` : "Show all";
}

function sortBy(header) {
  const key = header.dataset.key;
  const numeric = header.classList.contains("number");
  const before = header.getAttribute("aria-sort");
  const descending = before ? before === "ascending" : numeric;
  const blank = (line) => line[key] === null || line[key] === "";
  const order = numeric ? (a, b) => a - b : collator.compare;
  // Unknown values go last in either direction.
  lines.sort((a, b) => blank(a) - blank(b) || (descending ? -1 : 1) * order(a[key], b[key]));
  for (const other of headers) other.removeAttribute("aria-sort");
  header.setAttribute("aria-sort", descending ? "descending" : "ascending");
  draw();
}

for (const header of headers) header.addEventListener("click", () => sortBy(header));
search.addEventListener("input", () => {
  [only, limit] = [null, FIRST_ROWS];
  draw();
});
more.addEventListener("click", () => {
  limit += MORE_ROWS;
  draw();
});
for (const link of document.querySelectorAll("a[data-line]")) {
  link.addEventListener("click", () => {
    only = lines.find((line) => line.line === link.dataset.line);
    only.open = true;
    search.value = only.line;
    draw();
  });
}
sortBy(headers.find((header) => header.dataset.key === "rate"));
