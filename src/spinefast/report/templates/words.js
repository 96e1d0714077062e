// The data, and the makings of text. Names reach the document only as text, never as markup.

const MINUTES_PER_YEAR = 365.25 * 24 * 60;

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const { compare } = new Intl.Collator("en", { numeric: true });

// `name` is a tag and perhaps a class, as in "p.note".
function element(name, ...children) {
  const [tag, kind] = name.split(".");
  const made = document.createElement(tag);
  if (kind) made.className = kind;
  made.append(...children);
  return made;
}

function button(name, words, onclick) {
  return Object.assign(element(name, words), { type: "button", onclick });
}

const { format: whole } = new Intl.NumberFormat("en", { maximumFractionDigits: 0 });
const { format: threeDigits } = new Intl.NumberFormat("en", { maximumSignificantDigits: 3 });
const { format: fourDigits } = new Intl.NumberFormat("en", { maximumSignificantDigits: 4 });
const counted = (count, thing) => `${whole(count)} ${thing}${count === 1 ? "" : "s"}`;
const rounded = (value) => (value < 100 ? threeDigits(value) : whole(value));
const minutes = (value) => (value === 0 || value >= 1e-4 ? rounded(value) : "<0.0001");
const signed = (value) => (Math.abs(value) < 1e-4 ? "0" : (value > 0 ? "+" : "-") + rounded(Math.abs(value)));
const range = (...ends) => [...new Set(ends)].join("–");
const figure = (words) => element("span.figure", words);
const target = (availability) => `${+(100 * availability).toPrecision(12)}%`;

// An availability to three digits of its downtime, rounded down.
function percent(down) {
  const missing = (100 * down) / MINUTES_PER_YEAR;
  if (missing === 0) return "100%";
  const decimals = Math.min(12, Math.max(0, 2 - Math.floor(Math.log10(missing))));
  return `${(100 - Math.ceil(missing * 10 ** decimals) / 10 ** decimals).toFixed(decimals)}%`;
}

const between = (source, end) => `${data.nodes[source]} to ${data.nodes[end]}`;
const nodesByName = [...data.nodes.keys()].sort((one, other) => compare(data.nodes[one], data.nodes[other]));

// Text as a filter compares it: in lower case, and without accents, even those that are part of a letter.
const PLAIN_LETTERS = { ß: "ss", æ: "ae", œ: "oe", ø: "o", ł: "l", đ: "d", ð: "d", þ: "th", ħ: "h", ı: "i", "’": "'" };
function folded(words) {
  const bare = words.normalize("NFKD").toLowerCase().replace(/[\u0300-\u036f]/g, "");
  return bare.replace(/[^ -~]/g, (letter) => PLAIN_LETTERS[letter] ?? letter);
}
