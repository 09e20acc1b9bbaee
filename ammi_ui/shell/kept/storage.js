// The browser's side of keeping a trial. session.py gives an order: send, keep, forget or erase.
//
// The parts lie in IndexedDB under [tab, name]. The tab's name, its key and the index lie in
// sessionStorage, which no other tab can read, and which is written at once, even just before a
// reload. localStorage holds the time at which each tab's parts are to be removed.

const DATABASE = "ammi", STORE = "parts", INDEX = "index", TAB = "ammi tab", EXPIRY = "ammi expiry ";
const MINUTE = 60_000, DAY = 24 * 60 * MINUTE;
const KEPT_WHILE_OPEN = 7 * DAY, KEPT_AFTER_CLOSING = DAY, LONGEST_RELOAD = 2 * MINUTE;
const ARRIVAL = performance.getEntriesByType("navigation")[0];

let order, setTrigger; // the latest from the server
let report = null; // what the server has yet to hear
let tab = null; // {name, key, owner, index, parts, left}
let unasked = true; // whether the kept trial may open without a click
let done = ""; // the last order carried out
let tooLarge = null; // the parts that did not fit, which are not fetched again
let queue = null;

export default function ({ data, setTriggerValue }) {
  [order, setTrigger] = [data, setTriggerValue];
  if (order.heard === report) report = null;
  queue = (queue ?? start()).then(carryOut);
}

async function start() {
  addEventListener("pagehide", leave);
  addEventListener("pageshow", ({ persisted }) => persisted && location.reload());
  // At the click, since a sign-in provider may take the browser away before any order arrives.
  const signingOut = ({ target }) => target.closest?.(".st-key-signing-out button");
  addEventListener("click", (click) => signingOut(click) && erase().catch(() => {}), true);
  setInterval(() => report !== null && setTrigger("report", report), 1000);
  setInterval(() => tab && expire(KEPT_WHILE_OPEN), DAY / 24);
  try {
    await resume();
    await removeTabs((expiry) => !(expiry > Date.now()));
  } catch {} // blocked storage is reported once there is something to keep
}

async function carryOut() {
  const current = order;
  const wanted = JSON.stringify({ ...current, heard: null });
  if (wanted === done) return;
  done = wanted;
  if (current.do !== "send") document.body.classList.remove("ammi-reopening");
  const outcome = await { send, keep, forget, erase }[current.do](current).catch((error) => {
    if (current.do === "send") return "damaged";
    if (current.do !== "keep") return "";
    return error.name === "QuotaExceededError" ? "full" : error.outcome ?? "blocked";
  });
  document.body.classList.toggle("ammi-reopening", outcome === "sent");
  if (outcome === "full") tooLarge = String(current.parts);
  // An older copy must not come back as if it were the present one.
  if (outcome === "full" || outcome === "blocked") await forget().catch(() => {});
  if (outcome === "unfetched") {
    done = "";
    setTimeout(() => (queue = queue.then(carryOut)), 10_000);
  }
  const newer = JSON.stringify({ ...order, heard: null }) !== wanted;
  report = newer || (outcome ?? "") === order.heard ? null : outcome ?? "";
  if (report !== null) setTrigger("report", report);
}

// The four orders. Each gives the report for the server, if there is one.

async function send({ token, owner, tries }) {
  if (!tab?.index) return;
  if (tab.owner !== owner) return forget();
  if (!unasked && !tries) return "found";
  document.body.classList.add("ammi-reopening");
  const parts = await storedParts(tab.name);
  for (const name of [...tab.parts, INDEX]) {
    const body = name === INDEX ? tab.index : await decrypted(parts.get(name));
    const answer = await request("PUT", name, token, { body }).catch(() => null);
    if (!answer?.ok) return "unsent";
  }
  return "sent";
}

async function keep({ token, owner, index, parts }) {
  unasked = true;
  if (String(parts) === tooLarge) return "full";
  if (tab?.owner !== owner) remember({ name: random(16), key: random(32), owner, parts: [] });
  const own = tab;
  if (parts.every((name) => own.parts.includes(name))) remember({ ...own, index, parts });
  expire(KEPT_WHILE_OPEN);
  const stored = await transaction((store) => store.getAllKeys(allOf(own.name)));
  for (const name of parts.filter((name) => !stored.some((key) => key[1] === name))) {
    const content = await request("GET", name, token)
      .then((answer) => answer.ok && answer.arrayBuffer())
      .catch(() => null);
    if (!content) throw { outcome: "unfetched" };
    const part = await encrypted(content, own);
    await transaction((store) => store.put(part, [own.name, name]));
  }
  if (tab?.name !== own.name) return removeTab(own.name); // the user signed out meanwhile
  remember({ ...tab, index, parts });
  const outdated = stored.filter((key) => !parts.includes(key[1]));
  await transaction((store) => outdated.forEach((key) => store.delete(key)));
}

async function forget() {
  const name = tab?.name;
  if (!name) return;
  remember(null);
  await removeTab(name);
}

async function erase() {
  remember(null);
  await removeTabs(() => true);
}

// Which tab this is.

async function resume() {
  const before = JSON.parse(sessionStorage.getItem(TAB));
  if (!before) return;
  // A browser also restores sessionStorage with a closed tab, but calls that going back.
  const reloaded = ARRIVAL?.type !== "back_forward" && Date.now() - before.left < LONGEST_RELOAD;
  unasked = reloaded || document.wasDiscarded;
  // With no time of leaving, this may be a duplicate of a tab that is still open.
  const same = before.left || document.wasDiscarded;
  remember({ ...before, name: same ? before.name : random(16), left: undefined });
  if (!(localStorage.getItem(EXPIRY + before.name) > Date.now())) return remember(null);
  expire(KEPT_WHILE_OPEN);
  if (same) return;
  const parts = await storedParts(before.name);
  await transaction((store) => parts.forEach((part, name) => store.put(part, [tab.name, name])));
}

function leave() {
  // The session can then go from the server's memory at once.
  if (order.token) request("DELETE", INDEX, order.token, { keepalive: true }).catch(() => {});
  if (!tab) return;
  // Without a click, a trial that was only offered must not open at the next reload either.
  remember({ ...tab, left: unasked ? Date.now() : 1 });
  expire(KEPT_AFTER_CLOSING);
}

function remember(identity) {
  tab = identity;
  if (tab) sessionStorage.setItem(TAB, JSON.stringify(tab));
  else sessionStorage.removeItem(TAB);
}

function expire(after) {
  localStorage.setItem(EXPIRY + tab.name, Date.now() + after);
}

// Storage.

async function removeTabs(due) {
  for (const [key, expiry] of Object.entries(localStorage)) {
    if (key.startsWith(EXPIRY) && due(Number(expiry))) await removeTab(key.slice(EXPIRY.length));
  }
}

async function removeTab(name) {
  await transaction((store) => store.delete(allOf(name)));
  localStorage.removeItem(EXPIRY + name);
}

async function storedParts(name) {
  const keys = await transaction((store) => store.getAllKeys(allOf(name)));
  const contents = await transaction((store) => store.getAll(allOf(name)));
  return new Map(keys.map((key, place) => [key[1], contents[place]]));
}

function allOf(name) {
  return IDBKeyRange.bound([name], [name, []]);
}

// Gives the result of the request that `use` returns, once all its changes are stored.
function transaction(use) {
  return new Promise((resolve, reject) => {
    const opening = indexedDB.open(DATABASE);
    opening.onupgradeneeded = () => opening.result.createObjectStore(STORE);
    opening.onerror = () => reject(opening.error);
    opening.onsuccess = () => {
      try {
        const changes = opening.result.transaction(STORE, "readwrite");
        changes.onabort = () => reject(changes.error ?? new Error());
        const asked = use(changes.objectStore(STORE));
        changes.oncomplete = () => resolve(asked?.result);
      } catch (error) {
        reject(error);
      } finally {
        opening.result.close();
      }
    };
  });
}

// Browsers offer encryption only over HTTPS and on localhost. Elsewhere the parts are stored plain.

async function encrypted(content, { key }) {
  if (!crypto.subtle) return { content };
  const iv = crypto.getRandomValues(new Uint8Array(12));
  const cipher = { name: "AES-GCM", iv };
  return { iv, content: await crypto.subtle.encrypt(cipher, await imported(key), content) };
}

async function decrypted({ iv, content }) {
  if (!crypto.subtle) return content;
  return crypto.subtle.decrypt({ name: "AES-GCM", iv }, await imported(tab.key), content);
}

function imported(key) {
  const bytes = Uint8Array.from(atob(key), (letter) => letter.charCodeAt(0));
  return crypto.subtle.importKey("raw", bytes, "AES-GCM", false, ["encrypt", "decrypt"]);
}

function random(bytes) {
  return btoa(String.fromCharCode(...crypto.getRandomValues(new Uint8Array(bytes))));
}

function request(method, name, token, options) {
  const address = new URL(`_kept/${encodeURIComponent(name)}`, ARRIVAL?.name ?? location.href);
  return fetch(address, { method, headers: { "X-Ammi-Token": token }, ...options });
}
