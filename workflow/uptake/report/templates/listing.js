// A table that can be searched, sorted and saved as CSV.

// What a spreadsheet would run as a formula; `write_csv` has the same rule.
const FORMULA = /^[=+\-@\t\r']/;
// What it would read as a number, a date or a truth value, and then write differently: 007, 1e5, 3-4, MAR1, true.
const ALTERED = /^\s*([\d.,$(][\d\s.,:/%)+-]*(e[+-]?\d+|[ap]m)?|true|false|\d*[ -]?(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}[ -]?\d+)\s*$/i;
const PLAIN_NUMBER = /^(0|[1-9]\d{0,10})$/;  // a longer one is shown, and saved again, as 1.23E+11

function csvCell(value) {
  if (typeof value !== "string") return value ?? "";
  const guarded = FORMULA.test(value) || (ALTERED.test(value) && !PLAIN_NUMBER.test(value));
  return `"${guarded ? "'" : ""}${value.replaceAll('"', '""')}"`;
}

/** `of` says whose rows these are, as in {item: "lamp"}. That goes into the file's name, and into last columns. */
function saveCsv(name, columns, rows, of = {}) {
  const whose = Object.entries(of).map(([kind, id]) => `-${kind}-${String(id).replace(/[^\p{L}\p{N}-]+/gu, "_").slice(0, 50)}`);
  const file = `${name}${whose.join("")}.csv`;
  const lines = [[...columns.map(column => column.name), ...Object.keys(of)], ...rows.map(row => [...row, ...Object.values(of)])];
  // The byte order mark tells Excel that the text is UTF-8.
  const text = "\ufeff" + lines.map(line => line.map(csvCell).join(",") + "\n").join("");
  const link = element("a", {download: file, href: URL.createObjectURL(new Blob([text], {type: "text/csv"}))});
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}

/** A text as a search compares it: without case, accents, curly quotes or further spaces. */
const plain = text => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase().replace(/[‘’ʼ`]/g, "'").replace(/[“”]/g, '"').replace(/\s+/g, " ").trim();

/**
 * Fill `place` with the `columns` and `rows` of `listing.listing_of`. Only one page of rows is in the document.
 * With `onOpen`, a row's first id is a button that calls it with the row, by column name, if `canOpen` that id.
 * Enter in the search opens the first row, or calls `onOpen` with null. A search that `isKept` stands in the address.
 * A column of labels is shown and sorted with the first id, and a week with its dates from `data.dates`.
 * Returns a function that replaces the rows.
 */
function listing(place, {columns, rows}, {name, file, of = {}, isKept = false, perPage = 10, onOpen = null, canOpen = () => true, notFound = "Nothing matches."}) {
  const isText = index => ["id", "label", "text"].includes(columns[index].kind);
  const cells = [];  // per cell, the columns that it shows
  const [idAt, labelAt] = ["id", "label"].map(kind => columns.findIndex(column => column.kind === kind));
  columns.forEach((column, index) => column.label ? cells.push([index]) : index !== labelAt && cells.at(-1).push(index));
  const datesOf = week => data.dates?.[week]?.span;
  const collator = new Intl.Collator("en", {numeric: true});
  let found = [], page = 0, sorted = null, opened = null;

  const search = element("input", {type: "search", placeholder: "Search", "aria-label": `Search ${name}`, autocomplete: "off"});
  search.hidden = rows.length <= perPage;
  const [save, previous, next] = ["Save as CSV", "Previous", "Next"].map(label => element("button", {type: "button"}, label));
  const status = element("span", {role: "status", class: "caption"});
  const body = element("tbody");
  const heads = cells.map(([index]) => {
    const button = element("button", {type: "button"}, columns[index].label);
    const head = element("th", {scope: "col", class: columns[index].kind}, button);
    button.onclick = () => {
      // Text and ranks begin with the first, and other numbers with the largest.
      const rising = sorted?.index === index ? !sorted.rising : isText(index) || columns[index].name === "rank";
      sorted = {index, rising};
      heads.forEach(each => each.removeAttribute("aria-sort"));
      head.setAttribute("aria-sort", rising ? "ascending" : "descending");
      select();
    };
    return head;
  });

  function inOrder(first, second) {
    const [a, b] = [first, second].map(row => (sorted.index === idAt && row[labelAt]) || row[sorted.index]);
    if (a === null || b === null) return (a === null) - (b === null);
    return (isText(sorted.index) ? collator.compare(a, b) : a - b) * (sorted.rising ? 1 : -1);
  }

  function select() {
    const typed = plain(search.value), isId = row => plain(row[idAt] ?? "") === typed;
    // A spreadsheet may have made 17850.0 of the id 17850.
    const wanted = /^\d+[.,]0+$/.test(typed) && !rows.some(isId) ? typed.split(/[.,]/)[0] : typed;
    const textOf = (value, index) => isText(index) ? value ?? "" : columns[index].kind === "week" ? `${value} ${datesOf(value) ?? ""}` : "";
    // A name has the words in any order, and any other cell has them as they were typed.
    const isNamed = row => {
      const name = idAt < 0 ? "" : plain(named(row[idAt], row[labelAt]));
      return wanted.split(" ").every(word => name.includes(word));
    };
    found = wanted ? rows.filter(row => isNamed(row) || row.some((value, index) => plain(textOf(value, index)).includes(wanted))) : [...rows];
    // The very id or label comes first, then a part of one, and last a row that only mentions the words.
    const fit = row => [row[idAt], row[labelAt]].some(text => plain(text ?? "") === wanted) + isNamed(row);
    if (sorted) found.sort(inOrder);
    else if (wanted) found = [2, 1, 0].flatMap(level => found.filter(row => fit(row) === level));
    turnTo(0);
  }

  function shown(row, index) {
    const text = FORMATS[columns[index].kind](row[index]);
    if (columns[index].kind === "week") return element("div", {}, ...labelled(text, datesOf(row[index])));
    if (columns[index].folded_under) return element("details", {}, element("summary", {}, columns[index].folded_under), text);
    if (index !== idAt) return element("div", {}, text);
    if (!onOpen || !canOpen(text)) return element("div", {}, ...labelled(text, row[labelAt]));
    const button = element("button", {type: "button"}, ...labelled(text, row[labelAt]));
    button.onclick = () => {
      opened = row;
      body.querySelector("[aria-current]")?.removeAttribute("aria-current");
      button.closest("tr").setAttribute("aria-current", "true");
      onOpen(Object.fromEntries(columns.map((column, at) => [column.name, row[at]])));
    };
    return button;
  }

  function turnTo(wanted) {
    const last = Math.max(Math.ceil(found.length / perPage) - 1, 0);
    page = Math.min(Math.max(wanted, 0), last);
    const first = page * perPage, visible = found.slice(first, first + perPage);
    body.replaceChildren(...visible.map(row => element("tr", row === opened ? {"aria-current": "true"} : {}, ...cells.map(
      own => element("td", {class: columns[own[0]].kind}, ...own.filter(index => row[index] !== null).map(index => shown(row, index)))
    ))));
    const [from, to, all] = [first + 1, first + visible.length, found.length].map(FORMATS.count);
    status.textContent = found.length ? `${from} to ${to} of ${all}` : notFound;
    // A button that is really disabled would lose the keyboard's focus.
    previous.setAttribute("aria-disabled", page === 0);
    next.setAttribute("aria-disabled", page === last);
    previous.hidden = next.hidden = last === 0;
    status.hidden = found.length > 0 && search.hidden;
  }

  search.oninput = () => {
    if (isKept) remember({[place.id]: search.value});
    select();
  };
  search.onkeydown = event => {
    if (event.key !== "Enter" || event.isComposing || !onOpen) return;
    event.preventDefault();
    if (found.length) body.querySelector("button")?.click();
    else onOpen(null);
  };
  previous.onclick = () => turnTo(page - 1);
  next.onclick = () => turnTo(page + 1);
  save.onclick = () => saveCsv(file, columns, found, of);
  const table = element("table", {"aria-label": name}, element("thead", {}, element("tr", {}, ...heads)), body);
  place.classList.add("listing");
  place.classList.toggle("with-reasons", columns.some(column => column.name === "reason_1"));
  place.classList.toggle("with-labels", labelAt >= 0);
  place.replaceChildren(
    element("div", {class: "controls"}, search, save),
    element("div", {class: "scroll"}, table),
    element("div", {class: "controls"}, previous, next, status),
  );
  if (!isKept) select();
  else follow(place.id, text => {
    if (found.length && search.value === (text ?? "")) return;  // the page and the order stay too
    search.value = text ?? "";
    select();
  });
  return others => { rows = others; select(); };
}
