// The catalogue's page. An item is known by its position in `data.items.rows`, and an entity by that in `lists.entities`.

const byId = id => document.getElementById(id);
const itemAt = position => Object.fromEntries(data.items.columns.map((column, at) => [column.name, data.items.rows[position][at]]));
const positions = new Map(data.items.rows.map(([name], position) => [name, position]));
const nextWeek = data.weeks.at(-1);
let updateCurve = null, shownItem = 0;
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
  listing(place, {columns, rows}, {notFound: rows.length ? "Nothing matches." : "There are none.", ...options});
}

function showItem(position) {
  const item = itemAt(shownItem = position);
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
    name: "likeliest adopters", file: "entities.csv",
    onOpen: row => openEntity(row.entity), canOpen: id => entityPositions.has(id),
  });
  for (const [id, name] of Object.entries({record: "past weeks", issued: "issued forecasts"})) {
    const rows = lists[id].rows[position];
    listing(byId(id), {columns: lists[id].columns, rows}, {name, file: `${id}.csv`, notFound: rows.length ? "Nothing matches." : "There are none."});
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
    name: "next items", file: "next_items.csv", onOpen: row => openItem(row.item), canOpen: id => positions.has(id),
  });
  byId("entity").hidden = false;
}

function goTo(heading) {
  byId(heading).focus({preventScroll: true});
  byId(heading).scrollIntoView();
}

function openItem(id) {
  showItem(positions.get(id));
  goTo("item-name");
}

function openEntity(id) {
  showEntity(entityPositions.get(id));
  goTo("entity-name");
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
    name: data.people.many, file: "likeliest_next_items.csv", perPage: 5, onOpen: row => openEntity(row.entity),
    notFound: `No ${data.people.one} on this page matches.`,
  });
  if (rows.length) showEntity(0);
}

const setItems = listing(byId("items"), data.items, {name: "items", file: "items.csv", onOpen: row => openItem(row.item)});
const rising = data.items.rows.filter(row => row[1] === "taking off");
if (rising.length) {
  byId("only-rising").onchange = event => setItems(event.target.checked ? rising : data.items.rows);
  for (const [id] of rising.slice(0, 5)) {
    const button = element("button", {type: "button"}, ...labelled(id, itemAt(positions.get(id)).label));
    button.onclick = () => openItem(id);
    byId("rising").append(button, " ");
  }
  if (rising.length > 5) byId("rising").append("and more in the list below.");
}
if (byId("sums")) listing(byId("sums"), data.sums, {name: "the sums of past weeks", file: "sums.csv"});
showItem(0);

window.ready = unpacked(data.lists).then(content => {
  lists = content;
  showLookUp();
  showItem(shownItem);
}, error => {
  for (const id of ["entities", "look-up"]) byId(id).textContent = "The lists cannot be opened here. They need a browser from 2023 or later.";
  throw error;
});
