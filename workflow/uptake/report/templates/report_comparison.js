// AUC by week, for the methods that are ticked.
const {week, methods} = data.comparison, drawn = new Map();
chart(byId("aucs"), {x: weekAxis(data.dates), y: "AUC", height: 320, fromZero: false}, plot => {
  plot.add_layout(new Bokeh.Span({location: 0.5, dimension: "width", line_color: GREY, line_dash: "dotted"}));
  for (const {label, colour, shown, auc} of methods) {
    const tip = week.map((each, i) => `${weekName(each, data.dates)}: ${label} has ${auc[i]?.toFixed(3)}`);
    const marks = {x: field("week"), y: field("auc"), color: colour, source: sourceOf({week, auc, tip})};
    drawn.set(label, [plot.line({...marks, line_width: 2}), plot.scatter({...marks, size: 7})]);
    for (const mark of drawn.get(label)) mark.setv({name: label, visible: shown});
  }
  showTips(plot, [...drawn.values()].map(([, dots]) => dots));
});
byId("toggles").onchange = ({target}) => drawn.get(target.value).forEach(mark => mark.visible = target.checked);
