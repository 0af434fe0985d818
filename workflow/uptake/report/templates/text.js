// Elements, names and numbers. The rounding is that of sentences.py.

const byId = id => document.getElementById(id);

/** Strings among the children become text, never markup. */
function element(tag, attributes = {}, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

/** "Red lantern (23498)", or the id alone: as text, and as the children of an element. */
const named = (id, label) => label ? `${label} (${id})` : id;
const labelled = (id, label) =>
  label ? [element("bdi", {}, label), " ", element("span", {class: "beside"}, "(", element("bdi", {}, id), ")")] : [id];

/** A promise of what `packed` in rendering.py was given. */
async function unpacked(text) {
  const binary = atob(text), bytes = new Uint8Array(binary.length);
  for (let at = 0; at < bytes.length; at++) bytes[at] = binary.charCodeAt(at);
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"))).json();
}

const withDigits = (value, digits) =>
  value.toLocaleString("en-US", {minimumFractionDigits: digits, maximumFractionDigits: digits});

/** An expected count: 0.04, 2.6, 33, 10,200. */
function about(value) {
  const size = Math.abs(value);
  return withDigits(size >= 1000 ? Number(value.toPrecision(3)) : value, size >= 9.95 || size === 0 ? 0 : size >= 0.095 ? 1 : 2);
}

/** A share: 0.04%, 2.6%, 41%. Only all and nothing are 100% and 0%. */
function percent(share) {
  if (share > 0 && share < 0.00005) return "<0.01%";
  if (share >= 0.995 && share < 1) return ">99%";
  return about(100 * share).replace(/\.0$/, "") + "%";
}

const FORMATS = {id: String, text: String, week: String, count: value => withDigits(value, 0), about, percent, score: value => withDigits(value, 2)};
