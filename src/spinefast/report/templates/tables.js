// Tables that sort, filter and show one page of their rows at a time.

const PAGE_ROWS = matchMedia("(max-width: 36rem)").matches ? 10 : 20;
const PRINTED_ROWS = { demands: 100, affected: 100, links: 200, sites: 100 }; // other tables are printed whole

// Says whether a key presses what has the focus. If so, it does not scroll the page too.
function presses(event) {
  if (!["Enter", " "].includes(event.key)) return false;
  event.preventDefault();
  return true;
}

// Rows are numbers. `keys(column)` gives each row's key to sort by, `matches(word)` a test of a row, and
// `line(row)` its element. Returns a function that lists the rows: it takes a further test of them, or null,
// and the column and sign to sort by until the reader chooses.
function setUpTable(section, { rows, keys, matches, line }) {
  const table = section.querySelector("table");
  const heads = [...table.tHead.rows[0].cells];
  const search = Object.assign(element("input"), { type: "search", placeholder: "Filter", ariaLabel: "Filter", oninput: filter });
  const extent = element("span.extent");
  const previous = button("button.previous", "Previous", () => showPage(first - PAGE_ROWS));
  const next = button("button.next", "Next", () => showPage(first + PAGE_ROWS));
  const printed = element("p.printed");
  let [shown, first, only, sortedByHand] = [rows, 0, null, false];

  function fill(start, count) {
    table.tBodies[0].replaceChildren(...[...shown.subarray(start, start + count)].map(line));
    markPickedRows();
  }
  function fit() {
    const tooWide = () => table.offsetWidth > section.clientWidth + 1;
    const cramped = section.clientWidth < 480 && heads.length > 3;
    section.classList.remove("tight", "cards");
    section.classList.toggle("tight", tooWide());
    if (cramped || tooWide()) {
      section.classList.remove("tight");
      section.classList.add("cards");
    }
  }
  function showPage(start) {
    fill((first = start), PAGE_ROWS);
    const last = Math.min(first + PAGE_ROWS, shown.length);
    extent.textContent = last ? `${whole(first + 1)} to ${whole(last)} of ${whole(shown.length)}` : "none";
    previous.disabled = first === 0;
    next.disabled = last === shown.length;
    fit();
  }
  function filter() {
    const tests = folded(search.value).split(/\s+/).filter(Boolean).map(matches);
    shown = rows.filter((row) => (!only || only(row)) && tests.every((test) => test(row)));
    showPage(0);
  }
  function sortByHand(column) {
    const now = heads[column].getAttribute("aria-sort");
    sortedByHand = true;
    sortBy(column, (now ? now === "ascending" : heads[column].classList.contains("number")) ? -1 : 1);
    filter();
  }
  function sortBy(column, sign) {
    for (const head of heads) head.removeAttribute("aria-sort");
    heads[column].setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    const key = keys(column);
    const order = typeof key[0] === "string" ? compare : (one, other) => one - other;
    const blank = (row) => Number.isNaN(key[row]); // these go last, either way
    rows.sort((one, other) => blank(one) - blank(other) || sign * order(key[one], key[other]) || one - other);
  }

  // No button element, which a browser leaves blank in the headers that it repeats in print.
  for (const head of rows.length > 5 ? heads : []) {
    const onclick = () => sortByHand(head.cellIndex);
    const onkeydown = (event) => void (presses(event) && onclick());
    head.replaceChildren(Object.assign(element("span.sort", head.textContent), { role: "button", tabIndex: 0, onclick, onkeydown }));
  }
  if (rows.length > PAGE_ROWS) table.before(element("div.controls", search, extent, previous, next));
  table.after(printed);
  addEventListener("resize", fit);
  addEventListener("beforeprint", () => {
    const count = Math.min(PRINTED_ROWS[section.id] ?? Infinity, shown.length);
    fill(0, count);
    printed.textContent = count < rows.length ? `These are ${whole(count)} of ${whole(rows.length)} rows.` : "";
  });
  addEventListener("afterprint", () => showPage(first));
  return (test, sorting) => {
    only = test;
    if (sorting && !sortedByHand) sortBy(...sorting);
    filter();
  };
}

// A table that came with its rows. A range sorts by its long end.
function setUpListing(section) {
  const lines = [...section.querySelector("tbody").rows];
  const number = (words) => parseFloat(words.split("–").at(-1).replace(/[,<]/g, "")) || 0;
  const keyOf = (cell) => (cell.classList.contains("number") ? number(cell.textContent) : cell.textContent);
  const words = lines.map((line) => [...line.cells].map((cell) => cell.textContent).join("\n")).map(folded);
  for (const line of lines) if (line.dataset.pick) line.tabIndex = 0;
  setUpTable(section, {
    rows: Uint32Array.from(lines.keys()),
    keys: (column) => lines.map((line) => keyOf(line.cells[column])),
    matches: (word) => (row) => words[row].includes(word),
    line: (row) => lines[row],
  })(null);
}
