// Shows how far a long download has come. The browser still fetches the file by itself.
"use strict";

const SLOW_FILE = /(^|\/)(report\.pdf|report\.docx|results\.xlsx)$/;
// A ticket is unknown until the request has arrived, and for good if that was refused.
const MOST_UNKNOWN = 25;
let latestTicket;

async function followFile(ticket) {
  const box = document.querySelector(".writing");
  const bar = box.querySelector("progress");
  latestTicket = ticket;
  for (let unknown = 0; unknown < MOST_UNKNOWN; ) {
    await new Promise((resolve) => setTimeout(resolve, 400));
    const response = await fetch(`/api/v1/progress/${ticket}`).catch(() => null);
    const { progress } = response?.ok ? await response.json() : {};
    if (ticket !== latestTicket) return;
    if (progress === 1) break;
    if (progress === undefined) unknown++;
    box.hidden = false;
    if (progress) bar.value = progress;
  }
  box.hidden = true;
  bar.removeAttribute("value");
}

document.addEventListener("click", ({ target }) => {
  const file = target.closest(".downloads a, .downloads button");
  if (!file || !SLOW_FILE.test(file.pathname ?? file.getAttribute("formaction") ?? file.value)) return;
  const ticket = crypto.getRandomValues(new Uint32Array(4)).join("-").padEnd(16, "-");
  if (file.form) file.form.elements.ticket.value = ticket;
  else file.search = `?ticket=${ticket}`;
  followFile(ticket);
});
