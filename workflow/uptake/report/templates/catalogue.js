// The catalogue's page. An item is known by its position in `data.items.rows`.

const byId = id => document.getElementById(id);
const itemAt = position => Object.fromEntries(data.items.columns.map((column, at) => [column.name, data.items.rows[position][at]]));
const nextWeek = data.weeks.at(-1);
let updateCurve = null;

function forecastInWords(item) {
  const range = item.total_low === item.total_high ? "" : `, and most likely ${FORMATS.count(item.total_low)} to ${FORMATS.count(item.total_high)}`;
  const known = item.total > item.expected ? ` About ${about(item.expected)} will come from the entities known so far.` : "";
  const forecast = `${weekName(nextWeek, data.dates)}: about ${about(item.total)} adopters are expected${range}.${known}`;
  if (item.age === null) return `${forecast} That is if it is launched then; it has no adopter yet.`;
  const past = ` Last week it had ${FORMATS.count(item.total_last_week)}, and so far ${FORMATS.count(item.adopters_so_far)}.`;
  return forecast + past + (item.trend ? ` It is ${item.trend}.` : "");
}

function show(position) {
  const item = itemAt(position);
  byId("item-name").textContent = item.item;
  byId("item-forecast").textContent = forecastInWords(item);
  const curve = {
    history: {week: data.weeks.slice(0, -1), adopters: data.curves[position]},
    forecast: {week: [nextWeek], total: [item.total], total_low: [item.total_low], total_high: [item.total_high]},
  };
  if (updateCurve) updateCurve(curve);
  else updateCurve = forecastChart(byId("curve"), curve, data.dates);
  const tables = {entities: "likeliest adopters", record: "past weeks", issued: "issued forecasts"};
  for (const [id, name] of Object.entries(tables)) {
    const rows = data[id].rows[position];
    listing(byId(id), {columns: data[id].columns, rows}, {name, file: `${id}.csv`, notFound: rows.length ? "Nothing matches." : "There are none."});
  }
  byId("issued-part").hidden = !data.issued.rows[position].length;
}

function openItem(position) {
  show(position);
  byId("item-name").focus({preventScroll: true});
  byId("item").scrollIntoView();
}

const positionOf = name => data.items.rows.findIndex(row => row[0] === name);
const setItems = listing(byId("items"), data.items, {name: "items", file: "items.csv", onOpen: row => openItem(positionOf(row.item))});
const rising = data.items.rows.filter(row => row[1] === "taking off");
if (rising.length) {
  byId("only-rising").onchange = event => setItems(event.target.checked ? rising : data.items.rows);
  for (const [name] of rising.slice(0, 5)) {
    const button = element("button", {type: "button"}, name);
    button.onclick = () => openItem(positionOf(name));
    byId("rising").append(button, " ");
  }
  if (rising.length > 5) byId("rising").append("and more in the list below.");
}
if (byId("sums")) listing(byId("sums"), data.sums, {name: "the sums of past weeks", file: "sums.csv"});
show(0);
