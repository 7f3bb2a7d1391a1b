// Fetches the bulletin and keeps the page up to date with it.

import { eventUrl, showEvent, showMessage } from "./detail.js";
import { announce, byId, fill, utc } from "./elements.js";
import { MAX_ALERTS, MAX_EVENTS, showAlerts, showEvents, showStations } from "./lists.js";
import { drawLand, showOnMap } from "./map.js";

const POLL_MS = 10_000;
const RETRY_MS = 3000;
const LEAST_REFRESH_MS = 300;

const state = { events: [], alerts: [], detailJson: "" };
const problems = { stream: "Connecting…", bulletin: "", daemon: "" };
const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
const request = (url) => fetch(url, { signal: AbortSignal.timeout(2 * POLL_MS) });

async function get(url, answersByStatus = {}) {
  const reply = await request(url);
  if (reply.status in answersByStatus) return answersByStatus[reply.status];
  const body = await reply.json();
  if (!reply.ok) throw new Error(body.error);
  return body;
}

/** A page that has gone stale must not look like a quiet Earth. */
function report(part, problem) {
  problems[part] = problem;
  const worst = Object.values(problems).find(Boolean);
  byId("status").className = worst ? "trouble" : "live";
  announce("status", worst ?? "Live");
}

/** Until the operator chooses an event, the page follows the newest alert. */
function selectedId() {
  const chosen = new URLSearchParams(location.hash.slice(1)).get("event");
  return chosen ?? state.alerts[0]?.event.event_id ?? state.events[0]?.event_id;
}

async function loadLists() {
  const form = new FormData(byId("filters"));
  const [screen, end] = [form.getAll("screen").join(), form.get("end") && `${form.get("end")}T23:59:59.999`];
  const query = { screen, start: form.get("start"), end, minmag: form.get("minmag"), limit: MAX_EVENTS };
  const url = `api/events?${new URLSearchParams(Object.entries(query).filter(([, value]) => value))}`;
  [state.events, state.alerts] = await Promise.all([
    screen ? get(url, { 400: [] }) : [], // A half-typed date is refused.
    get(`api/alerts?limit=${MAX_ALERTS}`),
  ]);
  const text = form.get("text").trim().toLowerCase();
  const events = state.events.filter((event) =>
    `${event.region} ${event.event_id}`.toLowerCase().includes(text),
  );
  showAlerts(state.alerts, selectedId());
  showEvents(events, state.events.length, selectedId());
  showOnMap({ events });
}

async function loadDetail() {
  const id = selectedId();
  const event = !id ? null : await get(eventUrl(id), { 404: null });
  const json = JSON.stringify([id, event]);
  if (json === state.detailJson) return;
  if (event) showEvent(event);
  else showMessage(id ? `There is no event ${id}.` : "No events yet. They appear as they are located.");
  showOnMap({ selected: event });
  state.detailJson = json;
}

// One refresh runs at a time, so that a slow answer cannot overwrite a newer one.
let [stale, refreshing] = [false, false];
async function refresh() {
  stale = true;
  if (refreshing) return;
  refreshing = true;
  while (stale) {
    stale = false;
    try {
      await loadLists();
      await loadDetail();
      report("bulletin", "");
    } catch (error) {
      report("bulletin", `Out of date: ${error.message}`);
      stale = true;
    }
    await sleep(problems.bulletin ? RETRY_MS : LEAST_REFRESH_MS);
  }
  refreshing = false;
}

function listen() {
  const stream = new EventSource("api/stream");
  stream.onmessage = refresh;
  stream.onopen = () => {
    report("stream", "");
    refresh();
    checkDaemon();
  };
  stream.onerror = () => {
    stream.close(); // The browser would give up for good after one refusal.
    report("stream", "Connection lost: this page is out of date");
    setTimeout(listen, RETRY_MS);
  };
}

async function checkDaemon() {
  try {
    const [ready, stations] = await Promise.all([request("readyz"), get("api/stations")]);
    const reasons = await ready.text();
    report("daemon", ready.ok ? "" : `Not ready: ${reasons}`);
    showStations(stations);
    showOnMap({ stations });
  } catch {
    report("daemon", "The daemon does not answer");
  }
}

function goToDetail() {
  byId("detail").focus({ preventScroll: true });
  byId("detail").scrollIntoView();
}

byId("filters").addEventListener("input", refresh);
byId("filters").addEventListener("submit", (event) => event.preventDefault());
byId("skip").addEventListener("click", goToDetail);
byId("back").addEventListener("click", () =>
  (document.querySelector("#events [aria-current=true] a") ?? byId("map")).focus(),
);
addEventListener("hashchange", refresh);
addEventListener("click", ({ target }) => {
  const stacked = byId("back").checkVisibility();
  if (stacked && target.closest("a[href^='#event=']")) goToDetail();
});
setInterval(() => fill("clock", `${utc(new Date().toISOString())} UTC`), 1000);
setInterval(checkDaemon, POLL_MS);
listen();
refresh();
get("static/outlines.json").then(drawLand);
