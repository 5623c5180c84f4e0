// Keeps what is typed into a long form on the server, and brings it back on return.
// It uses `all`, `addRow` and `showWhatApplies` of forms.js.
"use strict";

const { user: author, method: loadedBy } = document.currentScript.dataset;
// These say which stored version was being edited. Other hidden fields are the page's own.
const VERSIONS = ["version", "based_on", "shape"];
// Lists the choices that were made by hand. The others stay as the page has them.
const CHOSEN = "(chosen)";

// Each tab keeps its own draft of a form.
const tab = sessionStorage.getItem("tab") ?? crypto.getRandomValues(new Uint32Array(2)).join("");
sessionStorage.setItem("tab", tab);
// Where to continue after signing in again: the last page that was not the answer to a form.
if (loadedBy === "GET") sessionStorage.setItem("page", location.pathname + location.search);

const hidden = (name, value) => Object.assign(document.createElement("input"), { type: "hidden", name, value });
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

const when = (draft) => new Date(draft.saved_at).toLocaleString("en-GB", { dateStyle: "medium", timeStyle: "short" });

function say(form, text, buttons) {
  const box = document.createElement("p");
  Object.assign(box, { className: "draft notice", role: "status", textContent: `${text} ` });
  for (const [label, onclick] of Object.entries(buttons)) {
    box.append(Object.assign(document.createElement("button"), { type: "button", className: "link", textContent: label, onclick }), " ");
  }
  form.prepend(box);
  return box;
}

function keepDraftsOf(form) {
  const path = new URL(form.getAttribute("action"), location).pathname;
  // While the server cannot be told, this tab alone holds the draft.
  const stash = `draft ${author} ${path}`;
  let timer, signedOut, unsaved = false, sending = false, saving = Promise.resolve("saved");
  // A page that answers a form has what was sent in it already.
  const chosen = new Set(loadedBy === "GET" ? [] : [...form.elements].filter(isChoice).map(choiceOf));

  function post(to, more) {
    const body = new FormData();
    for (const entry of Object.entries({ csrf: form.elements.csrf.value, form: path, tab, ...more })) body.append(...entry);
    return fetch(to, { method: "POST", body, redirect: "manual" }).catch(() => null);
  }

  const typed = () => [...fieldsOf(form), ...[...chosen].map((choice) => [CHOSEN, choice])];

  async function send() {
    const fields = typed();
    const response = await post("/drafts", { fields: JSON.stringify(fields) });
    if (response?.ok) return sessionStorage.removeItem(stash), "saved";
    unsaved = true;
    sessionStorage.setItem(stash, JSON.stringify({ tab, fields, saved_at: new Date() }));
    if (response?.status !== 401 && response?.status !== 403) return "failed";
    signedOut ??= say(form, "Your sign-in has ended. What you typed is kept.", { "Sign in and continue": signIn });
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
    location.assign(`/sign-in?${new URLSearchParams({ next: sessionStorage.getItem("page") ?? path })}`);
  }

  async function discard() {
    unsaved = false;
    await saving;
    await post("/drafts/discard");
    sessionStorage.removeItem(stash);
    location.replace(location.pathname + location.search);
  }

  // The draft becomes this tab's own. What was typed here before takes its place.
  async function restore(draft) {
    const displaced = unsaved || timer ? typed() : null;
    fill(form, draft.fields);
    for (const choice of valuesByName(draft.fields).get(CHOSEN) ?? []) chosen.add(choice);
    const files = form.querySelector("[type=file]") ? " Files must be chosen again." : "";
    form.querySelector(":scope > .restored")?.remove();
    say(form, `This is what you typed on ${when(draft)} and did not send.${files}`, { "Discard it": discard }).classList.add("restored");
    changed({ target: form });
    if (draft.tab === tab || (await save()) !== "saved") return;
    if (!displaced) return post("/drafts/discard", { tab: draft.tab });
    await post("/drafts", { tab: draft.tab, fields: JSON.stringify(displaced) });
    offer({ tab: draft.tab, fields: displaced, saved_at: new Date() }, "");
  }

  function offer(draft, why) {
    const box = say(form, `You typed something else here on ${when(draft)} and did not send it.${why}`, {
      "Bring it back": () => (box.remove(), restore(draft)),
      "Discard it": () => (box.remove(), sessionStorage.removeItem(stash), post("/drafts/discard", { tab: draft.tab })),
    });
  }

  async function welcomeBack() {
    const response = await fetch(`/drafts?${new URLSearchParams({ form: path })}`, { redirect: "manual" }).catch(() => null);
    const stored = response?.ok ? await response.json() : [];
    const own = JSON.parse(sessionStorage.getItem(stash)) ?? stored.find((draft) => draft.tab === tab);
    const now = fieldsOf(form);
    const differs = ({ fields }) => JSON.stringify(fields.filter(([name]) => name !== CHOSEN)) !== JSON.stringify(now);
    const version = (fields) => String(fields.filter(([name]) => VERSIONS.includes(name)));
    for (const draft of [...(own ? [own] : []), ...stored.filter((draft) => draft.tab !== tab)].filter(differs)) {
      if (version(draft.fields) !== version(now)) offer(draft, " The form has changed since.");
      else if (timer) offer(draft, "");
      else restore(draft);
    }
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

  form.append(hidden("draft", path));
  for (const type of ["input", "paste"]) form.addEventListener(type, changed);
  form.addEventListener("submit", beforeSending);
  document.addEventListener("visibilitychange", save);
  const isRevisited = performance.getEntriesByType("navigation")[0]?.type !== "navigate";
  if (loadedBy === "GET" || isRevisited) welcomeBack();
  // Back and reload then fetch the empty form and its draft, instead of sending old figures again.
  else if (path.endsWith("/edit")) history.replaceState(null, "", path);
}

// A form that names a draft itself only confirms what was typed on the page before.
all('form[method=post][action^="/comparisons/"]')
  .filter((form) => form.querySelector("textarea, .sheet, table input") && !form.elements.draft)
  .forEach(keepDraftsOf);
for (const form of all("form[method=post]")) form.append(hidden("tab", tab), hidden("page", sessionStorage.getItem("page") ?? ""));
