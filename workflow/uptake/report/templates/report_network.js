// The network, with a slider over the weeks.
const {entities, ties, likeliest} = data.network, slider = byId("network-week");
const everyone = entities.id.map((_, at) => at), narrow = innerWidth < 600;
const dots = sourceOf({x: [], y: [], colour: [], size: [], tip: []});
const rings = sourceOf({x: [], y: []}), lines = sourceOf({x0: [], y0: [], x1: [], y1: []});
const PALE = "#c3cad1", size = (everyone.length > 400 ? 6 : 8) * (narrow ? 0.7 : 1);

const inSentence = week => weekName(week, data.dates).replace("W", "w");

function show(week) {
  const hasAdopted = at => entities.adopted[at] !== null && entities.adopted[at] <= week;
  const isNew = at => week > 0 && entities.adopted[at] === week, ringed = likeliest[week] ?? [];
  const layer = at => hasAdopted(at) + isNew(at);
  const present = everyone.filter(at => entities.joined[at] <= week).sort((a, b) => layer(a) - layer(b));
  const state = at => !hasAdopted(at) ? (ringed.includes(at) ? "is among the likeliest" : "has not adopted")
    : entities.adopted[at] > 0 ? `adopted in ${inSentence(entities.adopted[at])}` : "adopted before week 1";
  const placesOf = some => ({x: some.map(at => entities.x[at]), y: some.map(at => entities.y[at])});
  dots.data = {
    ...placesOf(present), colour: present.map(at => [PALE, BLUE, ORANGE][layer(at)]),
    size: present.map(at => size + 2 * isNew(at)), tip: present.map(at => `${entities.id[at]} ${state(at)}`),
  };
  rings.data = placesOf(ringed);
  const made = ties.filter(([, , born]) => born <= week);
  const [from, to] = [0, 1].map(end => placesOf(made.map(tie => tie[end])));
  lines.data = {x0: from.x, y0: from.y, x1: to.x, y1: to.y};

  const name = week ? weekName(week, data.dates) : "Before week 1", fresh = present.filter(isNew);
  slider.setAttribute("aria-valuetext", name);
  byId("network-status").textContent = `${name}: ${FORMATS.count(present.filter(hasAdopted).length)} of the ${FORMATS.count(present.length)} drawn had adopted`
    + (week ? `, ${FORMATS.count(fresh.length)} of them in this week.` : ".");
  // A part of a network is chosen for its adopters, so this count would flatter the ranking.
  const followed = ringed.filter(at => entities.adopted[at] === week + 1).length;
  byId("network-names").textContent = !ringed.length ? `No ranking picks anyone out for ${inSentence(week + 1)}, so no one has a ring.`
    : `The likeliest of these for ${inSentence(week + 1)}: ${ringed.map(at => entities.id[at]).join(", ")}.`
      + (data.network.whole && week < data.network.last_week ? ` Of them, ${followed} then adopted.` : "");
}

const around = values => [Math.min(...values) - 0.5, Math.max(...values) + 0.5];
const key = [["Not adopted", PALE, "dot"], ["Adopted earlier", BLUE, "dot"], ["Adopted this week", ORANGE, "dot"], ["Likeliest next week", INK, "ring"]];
const frame = {x_range: around(entities.x), y_range: around(entities.y), x_axis_type: null, y_axis_type: null};
slider.oninput = () => show(slider.valueAsNumber);
slider.onchange = () => remember({week: slider.value});
follow("week", week => {
  slider.value = week ?? (Math.max(...Object.keys(likeliest), 0) || data.network.last_week);
  slider.oninput();
});
chart(byId("network"), {height: narrow ? 340 : 560, fromZero: false, key, ...frame}, plot => {
  plot.segment({x0: field("x0"), y0: field("y0"), x1: field("x1"), y1: field("y1"), line_color: GREY, line_alpha: 0.35, source: lines});
  const place = {x: field("x"), y: field("y")};
  showTips(plot, [plot.scatter({...place, size: field("size"), fill_color: field("colour"), line_color: "white", line_width: 0.5, source: dots})]);
  plot.scatter({...place, size: size + 7, fill_color: null, line_color: INK, line_width: 2, source: rings});
});
