// Paths, and what a failure does to them.

const TYPES = { u1: Uint8Array, u2: Uint16Array, u4: Uint32Array, f4: Float32Array, f8: Float64Array };
const [SWITCHED, LOST] = [1, 2];
const [FULL, PARTIAL, NONE] = [0, 1, 2]; // cover

const endsOf = (link) => [data.sources[link], data.targets[link]];
const otherEnd = (link, node) => data.sources[link] + data.targets[link] - node;
const linksAt = data.nodes.map(() => []);
for (const link of data.ids.keys()) for (const end of endsOf(link)) linksAt[end].push(link);
const isParallel = (link) => linksAt[data.sources[link]].some((other) => other !== link && endsOf(other).includes(data.targets[link]));

// The spine rooted at node 0: the nodes from the top down, each one's link to its parent, and its depth.
const topDown = [0];
const via = [];
const depth = [0];
const inSpine = new Set(data.spine);
for (const node of topDown) {
  for (const link of linksAt[node].filter((link) => inSpine.has(link) && link !== via[node])) {
    const child = otherEnd(link, node);
    via[child] = link;
    depth[child] = depth[node] + 1;
    topDown.push(child);
  }
}

function spinePath(source, end) {
  const up = [];
  const down = [];
  while (source !== end) {
    if (depth[source] >= depth[end]) {
      up.push(via[source]);
      source = otherEnd(via[source], source);
    } else {
      down.push(via[end]);
      end = otherEnd(via[end], end);
    }
  }
  return up.concat(down.reverse());
}

async function unpack({ kind, planes, bytes }) {
  const binary = atob(bytes);
  const packed = new Uint8Array(binary.length).map((_, index) => binary.charCodeAt(index));
  const stream = new Blob([packed]).stream().pipeThrough(new DecompressionStream("deflate"));
  const plain = new Uint8Array(await new Response(stream).arrayBuffer());
  if (kind === "names") return JSON.parse(new TextDecoder().decode(plain));
  const size = TYPES[kind].BYTES_PER_ELEMENT;
  const count = plain.length / size;
  const cells = planes ? plain.map((_, index) => plain[(index % size) * count + Math.floor(index / size)]) : plain;
  return new TYPES[kind](cells.buffer);
}

// Returns a function that gives a row's part of a list of links.
function pathsIn(links, hops) {
  const starts = new Uint32Array(hops.length + 1);
  hops.forEach((count, row) => (starts[row + 1] = starts[row] + count));
  return (row) => links.subarray(starts[row], starts[row + 1]);
}

// The columns of page_data.py, or null for a page that has none. The services' rows come first.
async function readRoutes() {
  if (!data.routes) return null;
  const routes = {};
  for (const [name, column] of Object.entries(data.routes)) routes[name] = await unpack(column);
  const ownPath = pathsIn(routes.ownLinks, routes.ownHops);
  const longest = (row) => routes.pair[row] + routes.more[row];
  return Object.assign(routes, {
    services: Uint32Array.from(routes.weights.keys()),
    workingPath: (row) => (routes.own[row] ? ownPath(row) : spinePath(routes.sources[row], routes.targets[row])),
    backupPath: pathsIn(routes.backupLinks, routes.backupHops),
    unrouted: (row) => routes.own[row] > 0 && routes.ownHops[row] === 0,
    longest,
    allowed: (row) => (1 - routes.slas[row]) * MINUTES_PER_YEAR,
    withoutSpine: (row) => longest(row) / (1 + routes.excess[row]),
    spineCosts: (row) => longest(row) / (1 + 1 / routes.excess[row]),
  });
}

// The rows that join two nodes, in either direction.
function rowsBetween({ sources, targets }, source, end) {
  const rows = [];
  sources.forEach((node, row) => {
    if ((node === source && targets[row] === end) || (node === end && targets[row] === source)) rows.push(row);
  });
  return rows;
}

const sumOver = (links, perLink) => links.reduce((sum, link) => sum + perLink[link], 0);

// The state of each service while some links are down, and the links and nodes that this concerns.
function failureOf(routes, links) {
  const down = new Uint8Array(data.ids.length);
  for (const link of links) down[link] = 1;
  const isCut = (path) => path.some((link) => down[link]);
  const part = [0]; // a path in the spine is up if its ends lie in one part of the broken spine
  for (const node of topDown.slice(1)) part[node] = down[via[node]] ? node : part[otherEnd(via[node], node)];
  const states = new Uint8Array(data.services);
  const counts = [0, 0, 0];
  const used = new Uint8Array(data.ids.length);
  const cutOff = new Set();
  for (const row of routes.services) {
    const hit = routes.own[row] ? isCut(routes.workingPath(row)) : part[routes.sources[row]] !== part[routes.targets[row]];
    if (!hit) continue;
    const backup = routes.backupPath(row);
    states[row] = backup.length && !isCut(backup) ? SWITCHED : LOST;
    counts[states[row]]++;
    if (states[row] === SWITCHED) for (const link of backup) used[link] = 1;
    else cutOff.add(routes.sources[row]).add(routes.targets[row]);
  }
  return { states, counts, cutOff, detours: [...used.keys()].filter((link) => used[link]) };
}
