/** Keeps the work twice: with the server, whose port may change, and here, in case it has gone. */

import { oneAtATime, send, tell } from "./server.js";
import { start, state, update, watch } from "./store.js";

/** @type {(keyof Work)[]} */
const KEPT = ["page", "size", "survey", "site", "sheet", "verdict"];
const FORMAT = 1;

/** @type {IDBDatabase | null} */
const database = await new Promise((resolve) => {
  const opening = indexedDB.open("deployplan");
  opening.onupgradeneeded = () => opening.result.createObjectStore("work");
  opening.onsuccess = () => resolve(opening.result);
  opening.onerror = () => resolve(null);
});

/** @param {IDBTransactionMode} mode */
const shelf = (mode) => database?.transaction("work", mode).objectStore("work");

const snapshot = () => ({
  format: FORMAT,
  time: Date.now(),
  work: Object.fromEntries(KEPT.map((key) => [key, state[key]])),
});

/** Brings back the newer copy, and says whether there was one. */
export async function restore() {
  const here = await new Promise((resolve) => {
    const reading = shelf("readonly")?.get(start.key);
    if (!reading) return resolve(null);
    reading.onsuccess = reading.onerror = () => resolve(reading.result);
  });
  const there = await (await send("work")).json().catch(() => null);
  const copies = [here, there].filter((copy) => copy?.format === FORMAT);
  const [newest] = copies.sort((one, other) => other.time - one.time);
  if (newest) update(newest.work);
  return Boolean(newest);
}

export function keepWork() {
  const toServer = oneAtATime(() =>
    send("work", { method: "PUT", body: JSON.stringify(snapshot()) }).catch(tell),
  );
  let begun = false;
  watch([...KEPT, "dragging"], () => {
    if (!begun || state.dragging) return;
    const own = shelf("readwrite");
    own?.put(snapshot(), start.key);
    own?.transaction.commit();
    toServer();
  });
  begun = true;
}
