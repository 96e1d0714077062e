// The map: zoom, drag and click. Nodes and names keep their size on the screen.

const MOST_ZOOM = 64;
const MOST_FORCED = 30; // names that are shown even in a crowd; more would hide what was chosen
const NAME_SCALE = 1.2; // pixels to a point of a name
const PRINTED = { width: 680, height: 720 }; // pixels, as in page.css
const SIDES = [[1, 0], [-1, 0], [0, -1], [0, 1], [1, -1], [1, 1], [-1, -1], [-1, 1]];

const map = document.querySelector(".map");
const view = map.viewBox.baseVal;
const sheet = { x: view.x, y: view.y, width: view.width, height: view.height };
const placeOf = (mark) => ({ x: mark.transform.baseVal[0].matrix.e, y: mark.transform.baseVal[0].matrix.f });
const nodeMarks = [...map.querySelectorAll(".node")];
const pins = [...map.querySelectorAll(".pin")].map((mark) => ({ mark, place: placeOf(mark) }));
const linkMarks = [...map.querySelectorAll("[data-link]")];
const places = nodeMarks.map(placeOf);
const pixelsPerPoint = () => map.getScreenCTM().a;
const pointAt = ({ clientX, clientY }) => new DOMPoint(clientX, clientY).matrixTransform(map.getScreenCTM().inverse());

const nameMarks = nodeMarks.map((mark) => mark.querySelector("text"));
const ruler = Object.assign(document.createElement("canvas").getContext("2d"), { font: "9px 'DejaVu Sans', Verdana, sans-serif" });
const nameWidths = nameMarks.map((name) => ruler.measureText(name.textContent).width);
const firstSides = nameMarks.map((name) => [+name.getAttribute("x"), name.getAttribute("y") - 3.15].map((offset) => Math.sign(Math.round(offset))));
let firstNamed = [];
let printing = false;

// Puts each name on a side of its node where it is whole, and clear of the nodes and of the names before it.
function arrangeMarks() {
  const box = printing
    ? { width: PRINTED.width, height: Math.min(PRINTED.height, (PRINTED.width * sheet.height) / sheet.width) }
    : map.getBoundingClientRect();
  const scale = Math.min(box.width / view.width, box.height / view.height);
  if (!(scale > 0)) return;
  const size = printing ? 1 : NAME_SCALE;
  const onScreen = ({ x, y }) => ({
    x: box.width / 2 + (x - view.x - view.width / 2) * scale,
    y: box.height / 2 + (y - view.y - view.height / 2) * scale,
  });
  const within = ({ x, y }, across, up) => x > across && y > up && x < box.width - across && y < box.height - up;
  const spots = places.map(onScreen);
  const visible = spots.filter((spot) => within(spot, 0, 0));
  const room = Math.sqrt((box.width * box.height) / (visible.length || 1)); // pixels between nodes, if spread evenly
  const weight = Math.min(1, Math.max(0.4, room / 55));
  const gap = weight < 0.7 ? 14 : 0; // an overview has few names
  map.style.setProperty("--weight", weight);
  const taken = pins.map(({ place }) => ({ ...onScreen(place), across: 6, up: 6 }));
  if (!printing && innerWidth > 576) taken.push({ x: box.width - 60, y: 22, across: 60, up: 22 }); // the buttons
  for (const { mark, place } of pins) mark.setAttribute("transform", `translate(${place.x} ${place.y}) scale(${size / scale})`);
  const leading = new Set(firstNamed.length > MOST_FORCED ? firstNamed.slice(0, 2) : firstNamed);
  for (const node of new Set([...firstNamed, ...data.order])) {
    const mark = nodeMarks[node];
    const bold = mark.classList.contains("chosen");
    const [across, up] = [(nameWidths[node] * (bold ? 0.58 : 0.5) + 1) * size, 5.2 * size];
    const middle = ([dx, dy]) => {
      const clearance = (4.7 * size) / Math.hypot(dx, dy);
      return { x: spots[node].x + dx * (across + clearance), y: spots[node].y + dy * (up + clearance) };
    };
    const meets = (at, other, dx, dy) => Math.abs(other.x - at.x) < across + dx && Math.abs(other.y - at.y) < up + dy;
    const apart = leading.has(node) ? 0 : gap;
    const choices = within(spots[node], 0, 0) ? [firstSides[node], ...SIDES].map(middle) : [];
    const free = choices.filter((at) => within(at, across + 2, up + 2) && !taken.some((other) => meets(at, other, other.across + apart, other.up + apart)));
    const clear = free.find((at) => !visible.some((other) => meets(at, other, 3 * size * weight, 3 * size * weight)));
    const found = clear || (leading.has(node) && free[0]) || (bold && choices.find((at) => within(at, across + 2, up + 2)));
    nameMarks[node].setAttribute("display", found ? "inline" : "none");
    if (found) {
      taken.push({ ...found, across, up });
      nameMarks[node].setAttribute("x", (found.x - spots[node].x) / size);
      nameMarks[node].setAttribute("y", (found.y - spots[node].y) / size + 3.15);
    }
    mark.setAttribute("transform", `translate(${places[node].x} ${places[node].y}) scale(${size / scale})`);
    mark.querySelector("circle").setAttribute("transform", `scale(${bold ? 1.3 : mark.classList.contains("marked") ? Math.max(0.75, weight) : weight})`);
  }
}

// While the view moves, a large map is arranged only when it comes to rest.
let pending;
function arrangeSoon() {
  clearTimeout(pending);
  if (places.length < 200) arrangeMarks();
  else pending = setTimeout(arrangeMarks, 80);
}

function setView(x, y, width, height) {
  const inside = (start, size, extent) => Math.min(Math.max(start, -size / 2), extent - size / 2);
  Object.assign(view, { x: inside(x, width, sheet.width), y: inside(y, height, sheet.height), width, height });
  arrangeSoon();
}

const showAll = () => setView(sheet.x, sheet.y, sheet.width, sheet.height);

function zoom(factor, { x, y } = { x: view.x + view.width / 2, y: view.y + view.height / 2 }) {
  const share = Math.max(view.width / sheet.width, view.height / sheet.height);
  const shrink = Math.min(1, Math.max(1 / MOST_ZOOM, share / factor)) / share;
  setView(x + (view.x - x) * shrink, y + (view.y - y) * shrink, view.width * shrink, view.height * shrink);
}

// Moves the view to some nodes and links. A map that shows every name stays whole, unless `closely`.
function showNodes(nodes, links, closely) {
  const corners = links.map((link) => linkMarks[link].getBBox()).flatMap((box) => [box, { x: box.x + box.width, y: box.y + box.height }]);
  const points = [...nodes.map((node) => places[node]), ...corners];
  const [xs, ys] = ["x", "y"].map((axis) => points.map((point) => point[axis]));
  const [left, right, top, bottom] = [Math.min(...xs), Math.max(...xs), Math.min(...ys), Math.max(...ys)];
  const box = map.getBoundingClientRect();
  const wholeScale = Math.min(box.width / sheet.width, box.height / sheet.height);
  const scale = Math.min((0.7 * box.width) / (right - left), (0.75 * box.height) / (bottom - top), closely ? 12 : 4);
  if (scale <= wholeScale || (wholeScale > 0.8 && !closely)) return showAll();
  const [width, height] = [box.width / scale, box.height / scale];
  setView((left + right - width) / 2, (top + bottom - height) / 2, width, height);
}

// Moves the view to a site and its neighbours, and always somewhat closer than the whole map.
function showSite(node) {
  const { x, y } = places[node];
  const shares = linksAt[node].map((link) => places[otherEnd(link, node)]).map((other) => Math.max(Math.abs(other.x - x) / sheet.width, Math.abs(other.y - y) / sheet.height));
  const share = Math.min(0.6, Math.max(0.1, 2.4 * Math.max(...shares)));
  setView(x - (share * sheet.width) / 2, y - (share * sheet.height) / 2, share * sheet.width, share * sheet.height);
}

// Keeps a point of the map under the pointer.
function drag(point, pointer) {
  const now = pointAt(pointer);
  setView(view.x + point.x - now.x, view.y + point.y - now.y, view.width, view.height);
}

// One finger and the plain wheel are left to scroll the page.
function setUpGestures() {
  byId("zoom-in").onclick = () => zoom(1.6);
  byId("zoom-out").onclick = () => zoom(1 / 1.6);
  byId("fit").onclick = showAll;
  const listen = (kind, action) => map.addEventListener(kind, action, { passive: false });
  listen("wheel", (event) => {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    zoom(Math.exp(-Math.max(-25, Math.min(25, event.deltaY)) / 100), pointAt(event));
  });
  let pinch = null;
  const fingers = ([one, other]) => ({
    clientX: (one.clientX + other.clientX) / 2,
    clientY: (one.clientY + other.clientY) / 2,
    span: Math.hypot(one.clientX - other.clientX, one.clientY - other.clientY) || 1,
  });
  const onTouch = (event) => {
    if (event.touches.length !== 2) return (pinch = null);
    if (event.cancelable) event.preventDefault();
    const now = fingers(event.touches);
    if (pinch && event.type === "touchmove") {
      zoom(now.span / pinch.span, pinch.point);
      drag(pinch.point, now);
    }
    pinch = { span: now.span, point: pointAt(now) };
  };
  for (const kind of ["touchstart", "touchmove", "touchend", "touchcancel"]) listen(kind, onTouch);
}

const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const ZOOM_KEYS = { "+": 1.6, "=": 1.6, "-": 1 / 1.6 };

// The keys work on the map and on its buttons. While the whole map is in view, the arrows scroll the page.
function setUpKeys() {
  map.parentNode.onkeydown = (event) => {
    const zoomed = view.width < 0.999 * sheet.width || view.height < 0.999 * sheet.height;
    const [step, factor] = [zoomed && ARROWS[event.key], ZOOM_KEYS[event.key]];
    if (event.ctrlKey || event.metaKey || event.altKey || !(step || factor)) return;
    event.preventDefault();
    if (factor) zoom(factor);
    else setView(view.x + (step[0] * view.width) / 8, view.y + (step[1] * view.height) / 8, view.width, view.height);
  };
  map.tabIndex = 0;
}

// `onPick` is given the kind and the number of what was clicked.
function setUpMap(onPick) {
  setUpGestures();
  setUpKeys();
  let grip = null;
  map.onpointerdown = (event) => {
    const held = !event.button && event.pointerType !== "touch";
    grip = held ? { point: pointAt(event), x: event.clientX, y: event.clientY, dragged: false } : null;
  };
  map.onpointermove = (event) => {
    if (!grip || !event.buttons) return;
    grip.dragged ||= Math.hypot(event.clientX - grip.x, event.clientY - grip.y) > 4;
    if (grip.dragged) drag(grip.point, event);
  };
  map.onclick = (event) => {
    if (grip?.dragged) return;
    const [kind, number] = Object.entries(event.target.closest("[data-node], .pin, [data-link]")?.dataset ?? {})[0] ?? [];
    const { x, y } = pointAt(event);
    const distances = places.map((place) => Math.hypot(place.x - x, place.y - y) * pixelsPerPoint());
    const nearest = Math.min(...distances);
    const reach = kind === undefined ? 24 : kind === "link" ? (grip ? 6 : 12) : 0; // pixels
    if (nearest < reach) onPick("node", distances.indexOf(nearest));
    else if (kind) onPick(kind, +number);
  };
  new ResizeObserver(arrangeMarks).observe(map);
  for (const kind of ["beforeprint", "afterprint"]) {
    addEventListener(kind, () => {
      printing = kind === "beforeprint";
      arrangeMarks();
    });
  }
}

// Colours the links by a load, or for "" as the report has them.
function drawView(name) {
  for (const part of document.querySelectorAll("[data-view]")) part.toggleAttribute("hidden", part.dataset.view !== name);
  for (const layer of map.querySelectorAll(`[data-view="${name}"] [data-links]:empty`)) {
    for (const link of layer.dataset.links.split(" ")) layer.append(linkMarks[link].cloneNode());
  }
}

// Draws a choice over the map: links under "working", "backup" and "down", and nodes.
function drawChoice({ chosen = [], named = [], cutOff = new Set(), ...layers }) {
  for (const kind of ["working", "backup", "down"]) {
    map.querySelector(`.chosen.${kind}`).replaceChildren(...(layers[kind] ?? (kind === "working" ? layers.bought : null) ?? []).map((link) => linkMarks[link].cloneNode()));
  }
  for (const key of document.querySelectorAll("[data-drawn]")) key.hidden = !{ ...layers, cutOff: [...cutOff] }[key.dataset.drawn]?.length;
  map.classList.toggle("routed", Object.keys(layers).length > 0);
  nodeMarks.forEach((mark, node) => {
    mark.classList.toggle("chosen", chosen.includes(node));
    mark.classList.toggle("cut-off", cutOff.has(node));
  });
  firstNamed = [...new Set([...chosen, ...named])];
  arrangeMarks();
}
