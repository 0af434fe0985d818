// The charts of diffusion, and the list of adopters.
const {weeks, exposure, lags, thresholds, adopters} = data.spread;
const height = 220;

function byWeek(id, column, y, said, options = {}) {
  const tip = weeks.week.map((week, i) => `${weekName(week, data.dates)}: ${said(weeks[column][i] ?? 0)}`);
  const marks = {x: field("week"), y: field(column), source: sourceOf({...weeks, tip})};
  return chart(byId(id), {x: weekAxis(data.dates), y, height, ...options}, plot => {
    plot.line({...marks, line_color: BLUE, line_width: 2});
    showTips(plot, [plot.scatter({...marks, size: 5, color: BLUE})], "vline");
    if (options.key) plot.line({...marks, y: field("bass"), line_color: ORANGE, line_dash: "dashed", line_width: 2});
  });
}

const fitted = weeks.bass.some(value => value !== null) ? {key: [["Adopters", BLUE, "line"], ["Bass curve", ORANGE, "dashed"]], height: height - 28} : {};
byWeek("curve", "adopters_so_far", "Adopters so far", value => `${FORMATS.count(value)} so far`, fitted);
byWeek("hazard", "hazard", "Share that adopted", percent, {shares: true});
if (byId("exposure")) {
  byWeek("exposure", "mean_exposure_at_risk", "Mean exposure", percent, {shares: true});

  const name = count => count === 5 ? "5 or more" : String(count);
  const groups = exposure.adopter_neighbours.map(name);
  const tip = groups.map((group, i) => `${group}: ${percent(exposure.rate[i])}, from ${FORMATS.count(exposure.adopters[i])} adopters`);
  const source = new Bokeh.ColumnDataSource({data: {...exposure, group: groups, tip}});
  chart(byId("by-neighbours"), {x: "Neighbours who had adopted", y: "Share that adopted", shares: true, height, x_range: [0, 1, 2, 3, 4, 5].map(name)}, plot => {
    showTips(plot, [plot.vbar({x: field("group"), top: field("rate"), width: 0.7, color: "#8cc0dc", source})], "vline");
    plot.segment({x0: field("group"), x1: field("group"), y0: field("low"), y1: field("high"), line_color: INK, source});
  });

  const bands = thresholds.tenth.map(tenth => tenth ? `over ${10 * tenth - 10}%, up to ${10 * tenth}%` : "0%");
  const counted = sourceOf({
    middle: thresholds.tenth.map(tenth => 10 * tenth - 5), adopters: thresholds.adopters,
    colour: thresholds.tenth.map(tenth => tenth ? BLUE : GREY),
    tip: bands.map((band, i) => `${FORMATS.count(thresholds.adopters[i])} adopters with a threshold of ${band}`),
  });
  const key = [["No neighbour had adopted", GREY, "box"], ["Some had", BLUE, "box"]];
  chart(byId("thresholds"), {x: "Threshold, in percent", y: "Adopters", height, key}, plot => {
    showTips(plot, [plot.vbar({x: field("middle"), top: field("adopters"), width: 9, color: field("colour"), source: counted})], "vline");
  });
}
if (byId("lags")) {
  const after = lag => lag ? `${lag} ${lag === 1 ? "week" : "weeks"} after` : "In the same week as";
  const tip = lags.lag.map((lag, i) =>
    `${after(lag)} a neighbour: ${FORMATS.count(lags.ties[i])}, against ${FORMATS.count(lags.low[i])} to ${FORMATS.count(lags.high[i])} by chance`);
  const source = sourceOf({...lags, tip}), x = field("lag");
  const key = [["Observed", "#8cc0dc", "box"], ["By chance, with its 90% range", INK, "dot"]];
  chart(byId("lags"), {x: "Weeks after a neighbour adopted", y: "Pairs of neighbours", height, key}, plot => {
    showTips(plot, [plot.vbar({x, top: field("ties"), width: 0.7, color: "#8cc0dc", source})], "vline");
    plot.segment({x0: x, x1: x, y0: field("low"), y1: field("high"), line_color: INK, source});
    plot.scatter({x, y: field("by_chance"), size: 5, color: INK, source});
    plot.yaxes[0].ticker.min_interval = 1;
  });
}
listing(byId("adopters"), adopters, {name: "the adopters", file: "adopters", of: {item: data.item}, isKept: true, notFound: "No one on this page matches. tables/adopters.csv has every adopter."});
