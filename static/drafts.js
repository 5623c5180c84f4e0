// Keeps what is typed into a long form on the server, and brings it back on return.
// It uses `all`, `addRow` and `showWhatApplies` of forms.js.
"use strict";

const { user: author, method: loadedBy } = document.currentScript.dataset;
// These say which stored version was being edited. Other hidden fields are the page's own.
const VERSIONS = ["version", "based_on", "shape"];
// Lists the choices that were made by hand. The others stay as the page has them.
const CHOSEN = "(chosen)";

const isKept = (field) =>
  field.name && !field.matches("button, [type=file], [type=password]") &&
  (field.type !== "hidden" || VERSIONS.includes(field.name));
const isTick = (field) => field.type === "checkbox" || field.type === "radio";
const isChoice = (field) => isTick(field) || field.matches("select");
const choiceOf = (field) => (field.type === "checkbox" ? `${field.name}=${field.value}` : field.name);

function fieldsOf(form) {
  const fields = [...form.elements].filter((field) => isKept(field) && (!isTick(field) || field.checked));
  return fields.map((field) => [field.name, field.value]);
}

function valuesByName(fields) {
  const values = new Map();
  for (const [name, value] of fields) (values.get(name) ?? values.set(name, []).get(name)).push(value);
  return values;
}

function fill(form, fields) {
  const values = valuesByName(fields);
  for (const body of all(".sheet tbody", form)) {
    const rows = values.get(body.querySelector("input")?.name)?.length ?? 0;
    while (body.children.length < rows) addRow(body);
  }
  for (const field of [...form.elements].filter(isKept)) {
    if (field.name === "shape" || (isChoice(field) && !values.get(CHOSEN)?.includes(choiceOf(field)))) continue;
    const own = values.get(field.name);
    const before = isTick(field) ? field.checked : field.value;
    if (isTick(field)) field.checked = own?.includes(field.value) ?? false;
    else if (own) field.value = own.shift() ?? "";
    if (before === (isTick(field) ? field.checked : field.value)) continue;
    field.closest(".folded")?.closest(".sheet").classList.add("unfolded");
    field.closest("details")?.setAttribute("open", "");
  }
  showWhatApplies(form);
}

function say(form, text, buttons = {}) {
  const box = form.querySelector(":scope > .draft") ?? document.createElement("p");
  Object.assign(box, { className: "draft notice", role: "status", textContent: `${text} ` });
  for (const [label, onclick] of Object.entries(buttons)) {
    box.append(Object.assign(document.createElement("button"), { type: "button", className: "link", textContent: label, onclick }), " ");
  }
  form.prepend(box);
}

function keepDraftsOf(form) {
  const path = new URL(form.getAttribute("action"), location).pathname;
  // While the server cannot be told, this tab alone holds the draft.
  const stash = `draft ${author} ${path}`;
  let timer, unsaved = false, sending = false, saving = Promise.resolve("saved");
  // A page that answers a form has what was sent in it already.
  const chosen = new Set(loadedBy === "GET" ? [] : [...form.elements].filter(isChoice).map(choiceOf));

  function post(to, more) {
    const body = new FormData();
    for (const entry of Object.entries({ csrf: form.elements.csrf.value, form: path, ...more })) body.append(...entry);
    return fetch(to, { method: "POST", body, redirect: "manual" }).catch(() => null);
  }

  async function send() {
    const fields = [...fieldsOf(form), ...[...chosen].map((choice) => [CHOSEN, choice])];
    const response = await post("/drafts", { fields: JSON.stringify(fields) });
    if (response?.ok) return sessionStorage.removeItem(stash), "saved";
    unsaved = true;
    sessionStorage.setItem(stash, JSON.stringify({ fields, saved_at: new Date() }));
    if (response?.status !== 401 && response?.status !== 403) return "failed";
    say(form, "Your sign-in has ended. What you typed is kept.", { "Sign in and continue": signIn });
    return "signed out";
  }

  function save() {
    clearTimeout(timer);
    if (unsaved) saving = saving.then(send).catch(() => "failed");
    unsaved = false;
    return saving;
  }

  async function signIn() {
    await save();
    const back = loadedBy === "GET" ? location.pathname + location.search : path;
    location.assign(`/sign-in?${new URLSearchParams({ next: back })}`);
  }

  async function discard() {
    unsaved = false;
    await saving;
    await post("/drafts/discard");
    sessionStorage.removeItem(stash);
    location.replace(location.pathname + location.search);
  }

  async function offer() {
    const response = await fetch(`/drafts?${new URLSearchParams({ form: path })}`, { redirect: "manual" }).catch(() => null);
    const draft = JSON.parse(sessionStorage.getItem(stash)) ?? (response?.ok ? await response.json() : null);
    const now = fieldsOf(form);
    if (!draft || JSON.stringify(draft.fields.filter(([name]) => name !== CHOSEN)) === JSON.stringify(now)) return;
    const when = new Date(draft.saved_at).toLocaleString("en-GB", { dateStyle: "medium", timeStyle: "short" });
    const restore = () => {
      fill(form, draft.fields);
      for (const choice of valuesByName(draft.fields).get(CHOSEN) ?? []) chosen.add(choice);
      const files = form.querySelector("[type=file]") ? " Files must be chosen again." : "";
      say(form, `This is what you typed on ${when} and did not send.${files}`, { "Discard it": discard });
    };
    const version = (fields) => String(fields.filter(([name]) => VERSIONS.includes(name)));
    if (!timer && version(draft.fields) === version(now)) return restore();
    say(form, `You typed something here on ${when} and did not send it. The form has changed since.`, { "Bring it back": restore, "Discard it": discard });
  }

  function changed({ target }) {
    if (isChoice(target)) chosen.add(choiceOf(target));
    unsaved = true;
    clearTimeout(timer);
    timer = setTimeout(save, 300);
  }

  // The server discards the draft once the form is stored, so no save may arrive after it.
  async function beforeSending(event) {
    if (sending) return;
    event.preventDefault();
    event.stopPropagation();
    unsaved = true;
    if ((await save()) === "signed out") return signIn();
    sessionStorage.removeItem(stash);
    sending = true;
    form.requestSubmit(event.submitter);
    sending = false;
  }

  form.append(Object.assign(document.createElement("input"), { type: "hidden", name: "draft", value: path }));
  for (const type of ["input", "paste"]) form.addEventListener(type, changed);
  form.addEventListener("submit", beforeSending);
  document.addEventListener("visibilitychange", save);
  const isRevisited = performance.getEntriesByType("navigation")[0]?.type !== "navigate";
  if (loadedBy === "GET" || isRevisited) offer();
  // Back and reload then fetch the empty form and its draft, instead of sending old figures again.
  else if (path.endsWith("/edit")) history.replaceState(null, "", path);
}

// A form that names a draft itself only confirms what was typed on the page before.
all('form[method=post][action^="/comparisons/"]')
  .filter((form) => form.querySelector("textarea, .sheet, table input") && !form.elements.draft)
  .forEach(keepDraftsOf);
