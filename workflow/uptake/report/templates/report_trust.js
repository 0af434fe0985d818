// The control for how many to contact.
const {listed, gain, top} = data.trust;
const [count, slider, save] = ["contact-count", "contact-share", "contact-save"].map(byId);
const marker = sourceOf({share: [], recall: []});
const steps = gain.share.slice(1).filter(share => share * listed >= 1);  // the shares that the backtest measured

function interpolated(x, xs, ys) {
  const after = Math.max(xs.findIndex(each => each >= x), 1), before = after - 1;
  return ys[before] + (ys[after] - ys[before]) * (x - xs[before]) / (xs[after] - xs[before]);
}

function contact(size, share) {
  const measured = Math.max(share, gain.share[1]), recall = interpolated(measured, gain.share, gain.recall);
  const reached = `would have reached ${percent(recall)} of adopters`;
  const words = [share === measured
    ? `Contacting the top ${percent(share)} (${FORMATS.count(size)} of ${FORMATS.count(listed)}) ${reached}.`
    : `The backtest has no figure for so short a list. Contacting the top ${percent(measured)} ${reached}.`];
  if (top) words.push(`Next week, about ${about(interpolated(size, top.count, top.expected))} of the top ${FORMATS.count(size)} should adopt.`);
  byId("contact-result").textContent = words.join(" ");
  slider.setAttribute("aria-valuetext", percent(share));
  marker.data = {share: [measured], recall: [recall]};
  if (save) {
    const {columns, rows} = data.outlook.contacts;
    save.textContent = size > rows.length ? `Save the ${FORMATS.count(rows.length)} on this page as CSV` : `Save these ${FORMATS.count(size)} as CSV`;
    save.onclick = () => saveCsv("contacts.csv", [columns.map(column => column.name), ...rows.slice(0, size)]);
  }
}

const nearest = share => steps.reduce((best, each, at) => Math.abs(each - share) < Math.abs(steps[best] - share) ? at : best, 0);
slider.max = steps.length - 1;
slider.value = nearest(data.trust.share);
slider.oninput = () => {
  count.value = Math.round(steps[slider.value] * listed);
  contact(count.valueAsNumber, steps[slider.value]);
};
const typed = () => Math.min(Math.max(Math.round(count.valueAsNumber) || 1, 1), listed);
count.oninput = () => {
  if (!count.value) return;
  slider.value = nearest(typed() / listed);
  contact(typed(), typed() / listed);
};
count.onchange = () => count.value &&= typed();
slider.oninput();

const key = [["Down the list", BLUE, "line"], ["A random pick", GREY, "dashed"], ["Your choice", ORANGE, "dot"]];
chart(byId("gain"), {x: "Share of the list contacted", y: "Adopters reached", shares: true, key, x_range: [0, 1.04], y_range: [0, 1.04]}, plot => {
  plot.xaxes[0].ticker.min_interval = 0;
  plot.xaxis.formatter = new Bokeh.NumeralTickFormatter({format: "0%"});
  plot.line([0, 1], [0, 1], {line_color: GREY, line_dash: "dashed", line_width: 2});
  plot.line(gain.share, gain.recall, {line_color: BLUE, line_width: 2});
  plot.scatter({x: field("share"), y: field("recall"), size: 11, color: ORANGE, source: marker});
});
