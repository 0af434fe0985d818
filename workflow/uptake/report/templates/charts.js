// Charts, drawn by BokehJS. No text of a user's may go into a title or an axis, where Bokeh reads $$ as mathematics.

const BLUE = "#0072b2", ORANGE = "#d55e00", GREY = "#8a949e", INK = "#1c2126";
Bokeh.set_log_level("error");

/** Bokeh leaves a gap at NaN, which JSON cannot hold. */
const withGaps = columns => Object.fromEntries(
  Object.entries(columns).map(([name, values]) => [name, values.map(value => value ?? NaN)])
);
const sourceOf = columns => new Bokeh.ColumnDataSource({data: withGaps(columns)});
const field = name => ({field: name});

/** `key` lists [label, colour, shape], where the shape is box, line, dashed, dot or ring. */
const legend = key => element("div", {class: "legend"}, ...key.map(([label, colour, shape]) =>
  element("span", {}, element("i", {class: shape, style: `--colour: ${colour}`}), label)));

/**
 * Put a chart in `place`, and return it. `draw` adds its marks. `place.drawn` resolves once it can be seen.
 * `x` is the name of that axis, or a `weekAxis`. The chart's `aria-label` is the caller's to set.
 */
function chart(place, {x, y, height = 260, shares = false, fromZero = true, key = [], ...options}, draw) {
  const plot = Bokeh.Plotting.figure({
    height, sizing_mode: "stretch_width", tools: [], toolbar_location: null, outline_line_color: null,
    x_axis_label: x?.dates ? x.label : x, y_axis_label: y, y_range: new Bokeh.DataRange1d(fromZero ? {start: 0} : {}), ...options,
  });
  for (const axis of [...plot.xaxes, ...plot.yaxes]) {
    axis.setv({
      axis_label_text_font_style: "normal", axis_label_text_font: "system-ui", major_label_text_font: "system-ui",
      major_label_text_font_size: "12px", minor_tick_line_color: null, major_tick_line_color: GREY, axis_line_color: GREY,
    });
  }
  plot.xgrid.grid_line_color = null;
  for (const {ticker} of plot.xaxes) if ("min_interval" in ticker) ticker.min_interval = 1;
  if (shares) plot.yaxis.formatter = new Bokeh.NumeralTickFormatter({format: "0.[000]%"});
  draw(plot);
  if (x?.dates) markDates(plot, x.dates, place.clientWidth < 400 ? 3 : place.clientWidth < 700 ? 4 : 8);
  const frame = element("div", {style: `height: ${height}px`});
  place.classList.add("chart");
  place.setAttribute("role", "img");
  place.replaceChildren(...(key.length ? [legend(key)] : []), frame);
  offerTips(place, frame, plot);
  place.plot = plot;
  place.drawn = Bokeh.Plotting.show(plot, frame).then(view => place.view = view);
  return plot;
}

/** Up to so many ticks, evenly spaced from the first week that is drawn, each with the day on which its week begins. */
function markDates(plot, dates, most) {
  const weeks = plot.renderers.flatMap(({data_source}) => [...data_source.data.week ?? []]).filter(week => dates[week]);
  if (!weeks.length) return;
  const first = Math.min(...weeks), count = Math.max(...weeks) - first + 1, step = Math.ceil(count / most);
  const ticks = Array.from({length: Math.ceil(count / step)}, (_, at) => first + at * step);
  plot.xaxes[0].setv({
    ticker: new Bokeh.FixedTicker({ticks}), major_label_overrides: new Map(ticks.map(week => [week, dates[week].start])),
    major_label_policy: new Bokeh.NoOverlap(),
  });
}

/** `dates` gives a week's `span` and `start` in words, by its number, if the data have any. */
const weekName = (week, dates) => `Week ${week}` + (dates[week] ? ` (${dates[week].span})` : "");

/** The marks go by the weeks' numbers, and the ticks say when each week begins. Months and years need no name. */
function weekAxis(dates) {
  const weeks = Object.values(dates);
  return weeks.length ? {dates, label: weeks.every(({span, start}) => span === start) ? null : "Week beginning"} : "Week";
}

/**
 * Past adopters as bars, and the forecast with its range. Returns a function that shows other content in the same chart.
 * `history` has the arrays week and adopters, and `forecast` has week, total, total_low and total_high.
 */
function forecastChart(place, content, dates = {}) {
  const past = sourceOf({week: [], adopters: [], tip: []}), future = sourceOf({week: [], total: [], total_low: [], total_high: [], tip: []});
  const key = [["Adopted", GREY, "box"], ["Expected", BLUE, "dot"], ["90% interval", "#b3d5e8", "box"]];
  const marks = sourceOf({begins: [], ends: []});
  if (content.withPlans) key.push(["Has a plan", "#f6e2b3", "box"]);
  function update({history, forecast, planned = []}) {
    const named = week => weekName(week, dates) + (planned.includes(week) ? ", with a plan" : "");
    const marked = planned.filter(week => week >= history.week[0]);
    marks.data = {begins: marked.map(week => week - 0.5), ends: marked.map(week => week + 0.5)};
    past.data = withGaps({...history, tip: history.week.map((week, i) => `${named(week)}: ${FORMATS.count(history.adopters[i])} adopted`)});
    const tip = forecast.week.map((week, i) =>
      `${named(week)}: ${about(forecast.total[i])} expected, ${FORMATS.count(forecast.total_low[i])} to ${FORMATS.count(forecast.total_high[i])}`);
    future.data = withGaps({...forecast, tip});
    place.setAttribute("aria-label", ["Adopters by week, and the forecast", ...tip].join(". "));
  }
  update(content);
  chart(place, {x: weekAxis(dates), y: "New adopters", key}, plot => {
    const bar = {x: field("week"), width: 0.8, line_color: null};
    plot.vstrip({x0: field("begins"), x1: field("ends"), fill_color: "#f6e2b3", line_color: null, source: marks});
    const bars = plot.vbar({...bar, top: field("adopters"), fill_color: GREY, source: past});
    const ranges = plot.vbar({...bar, bottom: field("total_low"), top: field("total_high"), fill_color: "#b3d5e8", source: future});
    plot.scatter({x: field("week"), y: field("total"), size: 8, color: BLUE, source: future});
    plot.yaxes[0].ticker.min_interval = 1;
    showTips(plot, [bars, ranges], "vline");
  });
  return update;
}
