// The catalogue's page. An item is known by its position in `data.items.rows`, and an entity by that in `lists.entities`.

const itemAt = position => Object.fromEntries(data.items.columns.map((column, at) => [column.name, data.items.rows[position][at]]));
const positions = new Map(data.items.rows.map(([name], position) => [name, position]));
const nextWeek = data.weeks.at(-1);
const WHY_MISSING = {
  item: (data.cut.items ? `items.csv has ${FORMATS.count(data.cut.items)} more. ` : "")
    + "An item without an adopter in the last four weeks is forecast only if the config names it under “items”.",
  entity: (data.cut.entities ? `next_items.parquet has ${FORMATS.count(data.cut.entities)} more. ` : "")
    + "Anyone who has left, is excluded, is in the control group or has every item is in no list.",
};
let updateCurve = null;
let lists = null, entityPositions = null;  // until they are unpacked; `for_page` in catalogue_lists.py describes them

function forecastInWords(item) {
  const range = item.total_low === item.total_high ? "" : `, and most likely ${FORMATS.count(item.total_low)} to ${FORMATS.count(item.total_high)}`;
  const known = item.total > item.expected ? ` About ${about(item.expected)} will come from the ${data.people.many} known so far.` : "";
  const plan = item.plan === "planned" ? ` It has a plan, without which about ${about(item.total_without_plan)} would be expected.` : "";
  const forecast = `${weekName(nextWeek, data.dates)}: about ${about(item.total)} new adopters are expected${range}.${known}${plan}`;
  if (item.age === null) return `${forecast} That is if it is launched then; it has no adopter yet.`;
  const past = ` The latest week had ${FORMATS.count(item.total_last_week)}, and there are ${FORMATS.count(item.adopters_so_far)} so far.`;
  return forecast + past + (item.trend ? ` It is ${item.trend}.` : "");
}

/** Show one list in `place`. `kind` says what it lists, entity or item, and `names` has their ids and labels. */
function rankedListing(place, list, kind, names, options) {
  const column = (name, label, kind) => ({name, label, kind});
  const places = list.some(row => row.length > 2) ? [0, 1, 2] : [];
  const columns = [
    column("rank", "Rank", "count"), column(kind, kind === "item" ? "Item" : data.people.heading, "id"), column("probability", "Chance", "percent"),
    ...places.map(at => column(`reason_${at + 1}`, at ? "" : "Why", "text")),
    ...data.labelled[kind] ? [column("label", "", "label")] : [],
  ];
  const rows = list.map(([member, probability, ...reasons], at) => [
    at + 1, names[member][0], probability, ...places.map(place => lists.texts[reasons[place]] ?? null), names[member][1],
  ].slice(0, columns.length));
  listing(place, {columns, rows}, {notFound: rows.length ? `None of these ${rows.length} matches.` : "There are none.", ...options});
}

/** Whatever the address names may have left the page since the link was made, and then nothing stands in its place. */
function showOrSayMissing(kind, id, positions, show) {
  const position = id === null ? positions.values().next().value : positions.get(id), isMissing = position === undefined;
  byId(kind).hidden = isMissing;
  byId(`${kind}-missing`).hidden = !isMissing || id === null;
  byId(`${kind}-missing`).textContent = `“${id}” is not on this page. ${WHY_MISSING[kind]}`;
  if (!isMissing) show(position);
}

const showItemOf = id => showOrSayMissing("item", id, positions, showItem);
const showEntityOf = id => showOrSayMissing("entity", id, entityPositions, showEntity);

function showItem(position) {
  const item = itemAt(position);
  byId("item-name").replaceChildren(...labelled(item.item, item.label));
  byId("item-forecast").textContent = forecastInWords(item);
  const curve = {
    history: {week: data.weeks.slice(0, -1), adopters: data.curves[position]},
    forecast: {week: [nextWeek], total: [item.total], total_low: [item.total_low], total_high: [item.total_high]},
    withPlans: "plan" in item, planned: data.planned[position],
  };
  if (updateCurve) updateCurve(curve);
  else updateCurve = forecastChart(byId("curve"), curve, data.dates);
  if (!lists) return;
  rankedListing(byId("entities"), lists.ranking[position], "entity", lists.entities, {
    name: "likeliest adopters", file: "entities", of: {item: item.item, week: nextWeek},
    onOpen: row => row && openEntity(row.entity), canOpen: id => entityPositions.has(id),
  });
  for (const [id, name] of Object.entries({record: "past weeks", issued: "issued forecasts"})) {
    const rows = lists[id].rows[position];
    listing(byId(id), {columns: lists[id].columns, rows}, {name, file: id, of: {item: item.item}, notFound: rows.length ? "Nothing matches." : "There are none."});
  }
  byId("issued-part").hidden = !lists.issued.rows[position].length;
}

function showEntity(position) {
  const [id, label] = lists.entities[position];
  byId("entity-name").replaceChildren("The next items of ", ...label ? [] : [`${data.people.one} `], ...labelled(id, label));
  // What holds for every item, such as having been active, is said once.
  const list = lists.next_items[position], reasonsOf = row => row.slice(2);
  const common = list.length > 1 ? reasonsOf(list[0]).filter(reason => list.every(row => reasonsOf(row).includes(reason))) : [];
  byId("entity-reasons").textContent = common.length ? `For all of them: ${common.map(reason => lists.texts[reason]).join(" ")}` : "";
  const rows = list.map(row => row.filter((value, at) => at < 2 || !common.includes(value)));
  rankedListing(byId("next-items"), rows, "item", lists.items, {
    name: "next items", file: "next_items", of: {entity: id, week: nextWeek},
    onOpen: row => row && openItem(row.item), canOpen: id => positions.has(id),
  });
}

function openItem(id) {
  showItemOf(id);
  goTo("item-name", {item: id});
}

function openEntity(id) {
  showEntityOf(id);
  goTo("entity-name", {entity: id});
}

/** For a search that ends with Enter and has found nothing. */
function openMissing(kind, show, list) {
  const typed = byId(list).querySelector("input").value.trim();
  show(typed);
  remember({[kind]: typed}, true);
}

function showLookUp() {
  const columns = [
    {name: "entity", label: data.people.heading, kind: "id"}, {name: "item", label: "Likeliest next item", kind: "text"},
    {name: "probability", label: "Chance", kind: "percent"}, ...data.labelled.entity ? [{name: "label", label: "", kind: "label"}] : [],
  ];
  const rows = lists.next_items.map(([[item, probability]], at) =>
    [lists.entities[at][0], named(...lists.items[item]), probability, lists.entities[at][1]].slice(0, columns.length));
  entityPositions = new Map(rows.map(([id], position) => [id, position]));
  listing(byId("look-up"), {columns, rows}, {
    name: data.people.many, file: "likeliest_next_items", of: {week: nextWeek}, isKept: true, perPage: 5,
    onOpen: row => row ? openEntity(row.entity) : openMissing("entity", showEntityOf, "look-up"),
    notFound: `No ${data.people.one} on this page matches. ${WHY_MISSING.entity}`,
  });
  follow("entity", showEntityOf);
}

const setItems = listing(byId("items"), data.items, {
  name: "items", file: "items", of: {week: nextWeek}, isKept: true,
  onOpen: row => row ? openItem(row.item) : openMissing("item", showItemOf, "items"),
  notFound: `No item on this page matches. ${WHY_MISSING.item}`,
});
const rising = data.items.rows.filter(row => row[1] === "taking off");
if (rising.length) {
  const showOnly = which => setItems((byId("only-rising").checked = which === "rising") ? rising : data.items.rows);
  byId("only-rising").onchange = ({target}) => {
    remember({only: target.checked ? "rising" : ""});
    showOnly(chosen().get("only"));
  };
  follow("only", showOnly);
  for (const [id] of rising.slice(0, 5)) {
    const button = element("button", {type: "button"}, ...labelled(id, itemAt(positions.get(id)).label));
    button.onclick = () => openItem(id);
    byId("rising").append(button, " ");
  }
  if (rising.length > 5) byId("rising").append("and more in the list below.");
}
if (byId("sums")) listing(byId("sums"), data.sums, {name: "the sums of past weeks", file: "sums"});
follow("item", showItemOf);

window.ready = unpacked(data.lists).then(content => {
  lists = content;
  showLookUp();
  showItemOf(chosen().get("item"));
}, error => {
  for (const id of ["entities", "look-up"]) byId(id).textContent = "The lists cannot be opened here. They need a browser from 2023 or later.";
  throw error;
});
