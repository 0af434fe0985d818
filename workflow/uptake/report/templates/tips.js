// What a chart says of one of its marks: under the pointer, after a tap, or from mark to mark by the arrow keys.

const withTips = new WeakMap();  // for each plot, the renderers whose source has the column `tip`

/** With the mode "vline", only the horizontal distance from a mark counts. */
function showTips(plot, renderers, mode = "mouse") {
  plot.add_tools(new Bokeh.HoverTool({renderers, mode, tooltips: '<div class="tip" style="max-width: 16rem; font-size: 13px">@tip</div>'}));
  withTips.set(plot, {renderers, mode});
}

/** Each visible mark's tip and its place in the chart's frame, in pixels, from left to right. */
function marksOf({model, frame}) {
  return withTips.get(model).renderers.filter(renderer => renderer.visible).flatMap(({glyph, data_source: {data}}) => {
    const [xs, ys] = [glyph.x, glyph.top ?? glyph.y].map(({field}) => data[field]);
    return data.tip.map((tip, at) => ({tip, x: frame.x_scale.compute(xs[at]), y: frame.y_scale.compute(ys[at])}));
  }).filter(({y}) => !Number.isNaN(y)).sort((a, b) => a.x - b.x);
}

/** A tap or a key rings a mark of the chart in `place`, and puts its tip in a line below. */
function offerTips(place, frame, plot) {
  if (!withTips.has(plot)) return;
  const line = element("p", {class: "caption chosen-tip", role: "status"}), ring = element("i", {class: "chosen-mark", hidden: ""});
  let current = -1;
  function choose(marks, at) {
    const mark = marks[current = at];
    line.textContent = mark?.tip ?? "";
    ring.hidden = !mark;
    if (mark) Object.assign(ring.style, {left: `${mark.x}px`, top: `${frame.offsetTop + mark.y}px`});
  }
  frame.addEventListener("click", ({clientX, clientY}) => {
    const marks = marksOf(place.view), {left, top} = frame.getBoundingClientRect(), upright = withTips.get(plot).mode === "mouse";
    const distances = marks.map(({x, y}) => Math.hypot(left + x - clientX, upright * (top + y - clientY)));
    choose(marks, distances.indexOf(Math.min(...distances)));
  });
  place.onkeydown = event => {
    const marks = marksOf(place.view), last = marks.length - 1;
    const at = {ArrowRight: Math.min(current + 1, last), ArrowLeft: current < 0 ? last : Math.max(current - 1, 0), Home: 0, End: last, Escape: -1}[event.key];
    if (at === undefined) return;
    event.preventDefault();
    choose(marks, at);
  };
  for (const {data_source} of withTips.get(plot).renderers) data_source.properties.data.change.connect(() => choose([], -1));
  place.tabIndex = 0;
  place.append(ring);
  place.after(line);
}
