// Pairing and removing the wearer's screens. The token is made here, and only its hash is sent.

import { h, live, redraw } from "../dom.js";
import { connected, listen, order, state } from "../feed.js";
import { button, card, note } from "../parts.js";

/** The screen that is being paired: its name, link and QR code, and whether the edge took it. */
let invited = null;

const hex = (bytes) =>
  Array.from(new Uint8Array(bytes), (byte) => byte.toString(16).padStart(2, "0")).join("");

const ask = (body) => order("ask", { name: "screen", body });

async function pair(name) {
  const token = hex(crypto.getRandomValues(new Uint8Array(16)));
  const sha256 = hex(await crypto.subtle.digest("SHA-256", new TextEncoder().encode(token)));
  const link = `${state.link.screen.url}#${token}`;
  const code = await (await fetch("qr", { headers: { "X-Link": link } })).text();
  invited = { name, link, code, taken: false };
  ask({ name, sha256 });
}

listen(({ answer }) => {
  if (invited && answer?.action === "screen") invited.taken = true;
});

function invitation([shown, on_network]) {
  if (!shown) return null;
  const words = on_network
    ? `Scan this with the camera of ${shown.name}, and keep the page as a bookmark.`
    : "Open this link on the hub's own display.";
  return [
    on_network && h("img", { src: shown.code, alt: "A QR code of the link" }),
    h(
      ".stack",
      h("strong", words),
      h("a", { href: shown.link, target: "_blank", rel: "noreferrer" }, shown.link),
      h("p.hint", "Whoever has it can watch and stop. It is shown only now."),
      h(
        ".row",
        button("", null, "Done", () => ((invited = null), redraw())),
      ),
    ),
  ];
}

function form() {
  const name = h("input", {
    maxlength: 60,
    required: true,
    placeholder: "Bedside tablet",
    "aria-label": "The new screen's name",
  });
  const onsubmit = (event) => {
    event.preventDefault();
    pair(name.value.trim());
    name.value = "";
  };
  return h("form.row", { onsubmit }, name, h("button.button", "Pair a screen"));
}

const screen = () => (connected() && state.link?.reachable && state.link.screen) || null;

const paired = (name) =>
  h(
    "li.row.spread",
    h("strong", name),
    h(
      "button.button",
      { type: "button", "aria-label": `Remove ${name}`, onclick: () => ask({ name }) },
      "Remove",
    ),
  );

function limits([reachable, told]) {
  const again = "sudo mubeta-edge setup --screen network";
  if (!reachable) return h("p.hint", "Waiting for the hub.");
  if (!told) return note("poor", "This hub has no screen", `To add one, run on it: ${again}`);
  if (told.problem) return note("bad", "The screen is not working", told.problem);
  const hint = `Only the hub's own display can show it. For a tablet, run on the hub: ${again}`;
  return !told.on_network && h("p.hint", hint);
}

export const tablets = () =>
  card(
    ".tablets",
    ["The wearer's screen", h("small", "it can show and stop, and nothing else")],
    live(".advice", () => [state.link?.reachable, screen()], limits),
    live(
      "ul.list",
      () => screen()?.paired ?? [],
      (names) => names.map(paired),
    ),
    live(
      ".row.invitation",
      () => [
        invited?.taken && screen()?.paired.includes(invited.name) && invited,
        screen()?.on_network,
      ],
      invitation,
    ),
    live(
      "",
      () => Boolean(screen()),
      (possible) => possible && form(),
    ),
  );
