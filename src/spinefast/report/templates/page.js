"use strict";
// The page's behaviour. Names reach the document only as text, never as markup.

const PAGE_ROWS = 50;
const MOST_ZOOM = 32;
const REACH_PIXELS = 24; // a click this near to a node chooses it
const MINUTES_PER_YEAR = 365.25 * 24 * 60;

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const map = document.querySelector(".map");
const nodeMarks = [...map.querySelectorAll(".node")];

function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

const availability = (down) => (1 - down).toFixed(10);
const rounded = (value) => value.toLocaleString("en", { maximumSignificantDigits: value < 100 ? 3 : 6 });
const signed = (value) => (value === 0 ? "0" : (value > 0 ? "+" : "") + value.toExponential(2));
const inFull = (down) => `${availability(down)}, ${rounded(+(down * MINUTES_PER_YEAR).toPrecision(4))} min down a year`;

// Routes

const otherEnd = (link, node) => data.sources[link] + data.targets[link] - node;

// The spine hung from node 0: each node's link to its parent, and its depth.
const via = [];
const depth = [0];
{
  const links = data.nodes.map(() => []);
  for (const link of data.spine) for (const end of [data.sources[link], data.targets[link]]) links[end].push(link);
  const waiting = [0];
  for (const node of waiting) {
    for (const link of links[node].filter((link) => link !== via[node])) {
      const child = otherEnd(link, node);
      via[child] = link;
      depth[child] = depth[node] + 1;
      waiting.push(child);
    }
  }
}

function workingPath(source, target) {
  const up = [];
  const down = [];
  while (source !== target) {
    if (depth[source] >= depth[target]) {
      up.push(via[source]);
      source = otherEnd(via[source], source);
    } else {
      down.push(via[target]);
      target = otherEnd(via[target], target);
    }
  }
  return up.concat(down.reverse());
}

async function unpack(text, Type) {
  const binary = atob(text);
  const bytes = new Uint8Array(binary.length).map((_, index) => binary.charCodeAt(index));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  return new Type(await new Response(stream).arrayBuffer());
}

// Columns with a row for each pair that has a route; `working` and `pair` are unavailabilities.
async function readRoutes() {
  const types = {
    sources: Uint16Array,
    targets: Uint16Array,
    weights: Float64Array,
    differences: Float32Array,
    hops: Uint16Array,
    backups: data.routes.wide ? Uint32Array : Uint16Array,
  };
  const routes = {};
  for (const [name, Type] of Object.entries(types)) routes[name] = await unpack(data.routes[name], Type);
  const { sources, targets, hops, backups } = routes;
  const starts = new Uint32Array(hops.length + 1);
  routes.backup = (row) => backups.subarray(starts[row], starts[row + 1]);
  routes.working = new Float64Array(hops.length);
  routes.pair = new Float64Array(hops.length);
  const usedBy = new Int32Array(data.ids.length).fill(-1);
  const down = (loss) => -Math.expm1(-loss);
  for (let row = 0; row < hops.length; row++) {
    starts[row + 1] = starts[row] + hops[row];
    let [working, backup, shared] = [0, 0, 0];
    for (const link of workingPath(sources[row], targets[row])) {
      working += data.loss[link];
      usedBy[link] = row;
    }
    for (let hop = starts[row]; hop < starts[row + 1]; hop++) {
      if (usedBy[backups[hop]] === row) shared += data.loss[backups[hop]];
      else backup += data.loss[backups[hop]];
    }
    routes.working[row] = down(working);
    const bothDown = down(Math.max(0, working - shared)) * down(backup);
    routes.pair[row] = hops[row] ? down(shared) + Math.exp(-shared) * bothDown : routes.working[row];
  }
  return routes;
}

// The choice of two nodes

function describePath(kind, title, source, links) {
  const nodes = [source];
  for (const link of links) nodes.push(otherEnd(link, nodes.at(-1)));
  const total = (column) => links.reduce((sum, link) => sum + column[link], 0);
  const chain = element("span", nodes.map((node) => data.nodes[node]).join(" > "));
  chain.className = "nodes";
  chain.title = links.map((link) => data.ids[link]).join(", ");
  const figures = ` ${rounded(total(data.km))} km, ${inFull(-Math.expm1(-total(data.loss)))}: `;
  const line = element("p", element("b", title), figures, chain);
  line.className = kind;
  const curves = links.map((link) => map.querySelector(`[data-link="${link}"]`).cloneNode());
  map.querySelector(`.${kind}`).replaceChildren(...curves);
  return line;
}

function describeRoute(routes, source, target) {
  const [lower, higher] = [Math.min(source, target), Math.max(source, target)];
  const row = routes.sources.findIndex((end, row) => end === lower && routes.targets[row] === higher);
  const lines = [describePath("working", "Working", source, workingPath(source, target))];
  if (row < 0) return [...lines, element("p", "These two are no demand, so no backup was sought.")];
  if (routes.hops[row]) {
    const links = [...routes.backup(row)];
    lines.push(describePath("backup", "Backup", source, source === lower ? links : links.reverse()));
    const figures = ` ${inFull(routes.pair[row])}; ${signed(routes.differences[row])} against Suurballe's pair`;
    lines.push(element("p", element("b", "Together"), figures));
  } else {
    lines.push(element("p", element("b", "No backup:"), " this working path leaves none."));
  }
  return routes.weights[row] ? lines : [...lines, element("p", "These two are no demand.")];
}

// Returns a function that chooses two nodes; either may be null.
function setUpChoice(routes, byName) {
  const menus = [byId("source"), byId("target")];
  const chosen = () => menus.map((menu) => (menu.value === "" ? null : +menu.value));
  function choose(...ends) {
    menus.forEach((menu, side) => (menu.value = ends[side] ?? ""));
    nodeMarks.forEach((mark, node) => mark.classList.toggle("chosen", ends.includes(node)));
    for (const layer of map.querySelectorAll(".working, .backup")) layer.replaceChildren();
    const both = !ends.includes(null) && ends[0] !== ends[1];
    map.classList.toggle("routed", both);
    const hint = ends.some((end) => end !== null)
      ? "Now choose the other end."
      : "Choose two nodes on the map, or a demand in the table, to see the working path and the backup.";
    byId("route").replaceChildren(...(both ? describeRoute(routes, ...ends) : [element("p", hint)]));
  }
  for (const menu of menus) {
    menu.append(new Option("", ""), ...byName.map((node) => new Option(data.nodes[node], node)));
    menu.onchange = () => choose(...chosen());
  }
  byId("clear").onclick = () => choose(null, null);
  setUpMap((node) => {
    const [source, target] = chosen();
    if (source !== null && target === null) choose(...(node === source ? [null, null] : [source, node]));
    else choose(node, null);
  });
  choose(null, null);
  return choose;
}

// The map: zoom, drag and click. Nodes and names keep their size on the screen.

function setUpMap(onNode) {
  const view = map.viewBox.baseVal;
  const whole = { x: view.x, y: view.y, width: view.width, height: view.height };
  const places = nodeMarks.map((mark) => mark.transform.baseVal[0].matrix).map(({ e, f }) => ({ x: e, y: f }));
  const pixelsPerPoint = () => map.getScreenCTM().a;
  const pointAt = (event) => new DOMPoint(event.clientX, event.clientY).matrixTransform(map.getScreenCTM().inverse());

  const names = nodeMarks.map((mark) => mark.querySelector("text"));
  for (const name of names) name.removeAttribute("display");
  const boxes = names.map((name) => name.getBBox());

  // Shows each name that is clear of the nodes and of the names before it.
  function resizeMarks() {
    const scale = pixelsPerPoint();
    const size = Math.min(1.3, Math.max(1.05, scale)) / scale; // of a mark, in points of the map
    const room = size > 2 ? 30 : -1; // an overview has few names
    const shown = [];
    nodeMarks.forEach((mark, node) => {
      const [place, box] = [places[node], boxes[node]];
      const [x, y] = [place.x + (box.x + box.width / 2) * size, place.y + (box.y + box.height / 2) * size];
      const [across, up] = [(box.width / 2) * size, (box.height / 2 - 1) * size];
      const meets = (other, dx, dy) => Math.abs(other.x - x) < across + dx && Math.abs(other.y - y) < up + dy;
      const clear =
        !shown.some((other) => meets(other, other.across + room * size, other.up + room * size)) &&
        !places.some((other) => other !== place && meets(other, 0, 0));
      if (clear) shown.push({ x, y, across, up });
      names[node].setAttribute("display", clear ? "inline" : "none");
      mark.setAttribute("transform", `translate(${place.x} ${place.y}) scale(${size})`);
      mark.querySelector("circle").setAttribute("transform", `scale(${Math.min(1, Math.max(0.6, 1.3 / size))})`);
    });
  }
  function zoom(factor, { x, y } = { x: view.x + view.width / 2, y: view.y + view.height / 2 }) {
    const shrink = Math.min(whole.width, Math.max(whole.width / MOST_ZOOM, view.width / factor)) / view.width;
    const [width, height] = [view.width * shrink, view.height * shrink];
    Object.assign(view, { x: x + (view.x - x) * shrink, y: y + (view.y - y) * shrink, width, height });
    resizeMarks();
  }
  byId("zoom-in").onclick = () => zoom(1.6);
  byId("zoom-out").onclick = () => zoom(1 / 1.6);
  byId("fit").onclick = () => {
    Object.assign(view, whole);
    resizeMarks();
  };
  map.onwheel = (event) => {
    event.preventDefault();
    zoom(1.25 ** -Math.sign(event.deltaY), pointAt(event));
  };

  let grip = null;
  map.onpointerdown = (event) => {
    grip = event.button ? null : { point: pointAt(event), x: event.clientX, y: event.clientY, dragged: false };
  };
  map.onpointermove = (event) => {
    if (!grip || !event.buttons) return;
    grip.dragged ||= Math.hypot(event.clientX - grip.x, event.clientY - grip.y) > 4;
    if (!grip.dragged) return;
    const point = pointAt(event);
    view.x += grip.point.x - point.x;
    view.y += grip.point.y - point.y;
  };
  map.onclick = (event) => {
    if (grip?.dragged) return;
    const mark = event.target.closest(".node");
    if (mark) return onNode(+mark.dataset.node);
    const { x, y } = pointAt(event);
    const distances = places.map((place) => Math.hypot(place.x - x, place.y - y));
    const nearest = Math.min(...distances);
    if (nearest * pixelsPerPoint() <= REACH_PIXELS) onNode(distances.indexOf(nearest));
  };
  new ResizeObserver(resizeMarks).observe(map);
}

// The table of demands, which shows one page of its rows at a time.

function setUpTable(routes, byName, choose) {
  const rank = [];
  byName.forEach((node, place) => (rank[node] = place));
  const { sources, targets, weights, working, pair, hops, differences } = routes;
  // A title, what to sort by, and what to show.
  const columns = [
    ["Source", (row) => rank[sources[row]], (row) => data.nodes[sources[row]]],
    ["Target", (row) => rank[targets[row]], (row) => data.nodes[targets[row]]],
    ["Weight", (row) => weights[row], (row) => rounded(weights[row])],
    ["Working", (row) => -working[row], (row) => availability(working[row])],
    ["With backup", (row) => (hops[row] ? -pair[row] : -2), (row) => (hops[row] ? availability(pair[row]) : "no backup")],
    ["Against Suurballe", (row) => differences[row], (row) => signed(differences[row])],
  ];
  const demands = Uint32Array.from(weights.keys()).filter((row) => weights[row] > 0);
  const heads = columns.map(([title]) => element("th", element("button", title)));
  let shown = demands;
  let first = 0;

  function showPage(start) {
    first = start;
    const rows = [...shown.subarray(first, first + PAGE_ROWS)].map((row) => {
      const line = element("tr", ...columns.map(([, , text]) => element("td", text(row))));
      line.classList.toggle("unprotected", !hops[row]);
      line.onclick = () => choose(sources[row], targets[row]);
      return line;
    });
    byId("demands").tBodies[0].replaceChildren(...rows);
    const [from, to, total] = [first + 1, first + rows.length, shown.length].map((count) => count.toLocaleString("en"));
    byId("range").textContent = rows.length ? `${from} to ${to} of ${total}` : "no demand matches";
    byId("previous").disabled = first === 0;
    byId("next").disabled = first + PAGE_ROWS >= shown.length;
  }
  function filter() {
    const word = byId("filter").value.trim().toLowerCase();
    const matches = data.nodes.map((name) => name.toLowerCase().includes(word));
    shown = demands.filter((row) => matches[sources[row]] || matches[targets[row]]);
    showPage(0);
  }
  function sortBy(column) {
    const sign = heads[column].getAttribute("aria-sort") === "ascending" ? -1 : 1;
    for (const head of heads) head.removeAttribute("aria-sort");
    heads[column].setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    const keys = weights.map((_, row) => sign * columns[column][1](row));
    demands.sort((one, other) => keys[one] - keys[other] || one - other);
    filter();
  }
  heads.forEach((head, column) => (head.onclick = () => sortBy(column)));
  byId("demands").tHead.rows[0].append(...heads);
  byId("filter").oninput = filter;
  byId("previous").onclick = () => showPage(first - PAGE_ROWS);
  byId("next").onclick = () => showPage(first + PAGE_ROWS);
  sortBy(columns.findIndex(([title]) => title === "Working"));
}

readRoutes().then((routes) => {
  const { compare } = new Intl.Collator("en", { numeric: true });
  const byName = [...data.nodes.keys()].sort((one, other) => compare(data.nodes[one], data.nodes[other]));
  setUpTable(routes, byName, setUpChoice(routes, byName));
});
