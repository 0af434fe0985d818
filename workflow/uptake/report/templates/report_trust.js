// The control for how many to contact.
const {listed, usual, adopters, everyone, curve, top} = data.trust;
const [count, slider, save] = ["contact-count", "contact-slider", "contact-save"].map(byId);
const marker = sourceOf({contacts: [], share: []});
const withNewcomers = everyone > adopters;
const steps = curve.contacts.filter(size => /^([1-9]|[1-4]5)0*$/.test(size) || size === listed);  // the round numbers

function interpolated(x, xs, ys) {
  const after = Math.max(xs.findIndex(each => each >= x), 1), before = after - 1;
  return ys[before] + (ys[after] - ys[before]) * (x - xs[before]) / (xs[after] - xs[before]);
}

function contact(size) {
  const reached = interpolated(size, curve.contacts, curve.reached);
  const shares = withNewcomers
    ? `${percent(reached / everyone)} of all adopters, newcomers included, and ${percent(reached / adopters)} of the adopters who were already known`
    : `${percent(reached / adopters)} of the adopters`;
  const words = [`Contacting the top ${FORMATS.count(size)} in each past week would have reached ${shares}.`];
  if (top) words.push(`Next week, about ${about(interpolated(size, top.count, top.expected))} of the top ${FORMATS.count(size)} should adopt.`);
  byId("contact-result").textContent = words.join(" ");
  slider.setAttribute("aria-valuetext", FORMATS.count(size));
  marker.data = {contacts: [size, size], share: [reached / everyone, reached / adopters]};
  if (save) {
    const {columns, rows} = data.outlook.contacts;
    save.textContent = size > rows.length ? `Save the ${FORMATS.count(rows.length)} on this page as CSV` : `Save these ${FORMATS.count(size)} as CSV`;
    save.onclick = () => saveCsv("contacts", columns, rows.slice(0, size), data.outlook.of);
  }
}

const typed = () => Math.min(Math.max(Math.round(count.valueAsNumber) || 1, 1), listed);
slider.max = steps.length - 1;
slider.oninput = () => contact(count.value = steps[slider.value]);
count.oninput = () => {
  if (!count.value) return;
  slider.value = steps.findIndex(size => size >= typed());
  contact(typed());
};
count.onchange = slider.onchange = () => remember({top: count.value &&= typed()});
follow("top", size => {
  count.value = Number(size) || usual;
  count.value = typed();
  count.oninput();
});

const lines = withNewcomers
  ? [["Of all adopters", INK, "line", curve.reached, everyone], ["Of those already known", BLUE, "line", curve.reached, adopters],
    ["A random pick, of those known", GREY, "dashed", curve.at_random, adopters]]
  : [["Down the list", BLUE, "line", curve.reached, adopters], ["A random pick", GREY, "dashed", curve.at_random, adopters]];
const key = [...lines, ["Your choice", ORANGE, "dot"]];
chart(byId("gain"), {x: "Contacts in each week", y: "Adopters reached", shares: true, key, x_range: [0, 1.04 * listed], y_range: [0, 1.04]}, plot => {
  plot.xaxis.formatter = new Bokeh.NumeralTickFormatter({format: "0,0"});
  for (const [, colour, shape, reached, whole] of lines) {
    plot.line(curve.contacts, reached.map(each => each / whole), {line_color: colour, line_dash: shape === "dashed" ? shape : "solid", line_width: 2});
  }
  plot.scatter({x: field("contacts"), y: field("share"), size: 11, color: ORANGE, source: marker});
});
