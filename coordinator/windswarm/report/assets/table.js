// A sortable table that builds one page at a time, so that thousands of rows cost nothing.

/**
 * A column is `{title, cell(row), sort(row)?, kind?}`, where `kind` is a class of its cells.
 * A column that is `false` is left out.
 */
function pagedTable(allColumns, allRows, { pageSize = 12, onPick } = {}) {
  const columns = allColumns.filter(Boolean);
  const rows = [...allRows];
  const body = html("tbody");
  const pager = html("div", { class: "pager muted", hidden: rows.length <= pageSize });
  const headers = columns.map(header);

  function header(column) {
    const title = column.sort
      ? html("button", { class: "link", click: () => sortBy(column) }, column.title)
      : column.title;
    return html("th", { class: column.kind, scope: "col" }, title);
  }

  function sortBy(column) {
    const sorted = headers[columns.indexOf(column)];
    const sign = sorted.getAttribute("aria-sort") === "descending" ? 1 : -1;
    rows.sort((a, b) => sign * (column.sort(a) - column.sort(b)));
    headers.forEach((each) => each.removeAttribute("aria-sort"));
    sorted.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    showFrom(0);
  }

  function line(row) {
    const picking = onPick && {
      tabindex: 0,
      click: (event) => event.target.closest("details") || onPick(row),
      keydown: (event) => event.key === "Enter" && event.target === event.currentTarget && onPick(row),
    };
    return html(
      "tr",
      picking,
      columns.map((column) => html("td", { class: column.kind }, column.cell(row))),
    );
  }

  function showFrom(first) {
    const end = Math.min(first + pageSize, rows.length);
    replaceContent(body, rows.slice(first, end).map(line));
    replaceContent(
      pager,
      `${number(first + 1)}–${number(end)} of ${number(rows.length)}`,
      html("button", { disabled: first === 0, click: () => showFrom(first - pageSize) }, "Previous"),
      html("button", { disabled: end === rows.length, click: () => showFrom(end) }, "Next"),
    );
  }

  showFrom(0);
  const table = html("table", {}, html("thead", {}, html("tr", {}, headers)), body);
  return html("div", {}, html("div", { class: "table" }, table), pager);
}

/** A right-aligned column that sorts by its figure. */
const figureColumn = (title, value, format = number) => ({
  title,
  kind: "number",
  sort: value,
  cell: (row) => format(value(row)),
});
