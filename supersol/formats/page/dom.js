// Building elements. Strings always become text nodes, so no name is ever read as markup.

function byId(id) {
  return document.getElementById(id);
}

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.filter((child) => child || child === 0));
  return made;
}

/** Unlike spread arguments, this takes any number of children. */
function filled(parent, children) {
  parent.replaceChildren();
  for (const child of children) parent.append(child);
  return parent;
}

function link(text, onclick) {
  return element("button", { className: "link", type: "button", onclick }, text);
}

/** `content` is one child, or a list of them. */
function cell(content, className = "") {
  return element("td", { className }, ...[content].flat());
}

function note(content) {
  return element("div", { className: "note" }, ...[content].flat());
}

function alarm(text) {
  return element("div", { className: "alarm" }, text);
}

const LONGEST_WHOLE_NAME = 26;

/** A name stays on one line, unless it is so long that it must wrap. */
function nameText(text) {
  return element("span", { className: text.length > LONGEST_WHOLE_NAME ? "long" : "whole" }, text);
}

function nameLink(text, onclick) {
  return link(nameText(text), onclick);
}

/** Lesser names may wrap, but only at their spaces: "CNC-MILL-2" does not break at a hyphen. */
function words(text) {
  return element("span", {}, ...text.split(/( )/).map((word) => (word.trim() ? nameText(word) : word)));
}

/** A time, which may wrap only between its date and its hour. */
function moment(text) {
  const [, date, hour] = text.match(/^(.*?)( [\d:]+:\d\d)?$/);
  return element("span", {}, nameText(date), hour);
}

function heading(content, className = "") {
  return element("th", { scope: "col", className }, content);
}

function row(cells, className = "") {
  return element("tr", { className }, ...cells);
}

function table(headingRows, rows) {
  return element("table", {}, element("thead", {}, ...headingRows), filled(element("tbody"), rows));
}

function term(name, value, className = "") {
  return [element("dt", {}, name), element("dd", { className }, value)];
}

function counted(count, noun) {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}
