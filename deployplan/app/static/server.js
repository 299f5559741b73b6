/** Talking to the server. Addresses are relative, so each carries the token. */

import { notify } from "./dom.js";

const MAX_BYTES = 200e6;
const GONE =
  "The server cannot be reached. Your work is kept: run deployplan app again, and open the address that it prints.";

/** Bad input, or a server that has gone. With no problems, the job was stopped. */
export class Refusal extends Error {
  /** @param {Problem[]} problems */
  constructor(problems) {
    super(problems.map((problem) => problem.message).join("\n"));
    this.problems = problems;
  }
}

/** @param {string} message */
export const refusal = (message) => new Refusal([{ message, field: null }]);

/** @param {unknown} error */
export function problemsOf(error) {
  if (error instanceof Refusal) return error.problems;
  throw error;
}

/** @param {unknown} error */
export function tell(error) {
  const messages = problemsOf(error).map((problem) => problem.message);
  notify(messages.join("\n"));
}

export const newName = () => crypto.randomUUID().replaceAll("-", "");

/** @param {string} address @param {RequestInit} [options] */
export async function send(address, options) {
  const response = await fetch(address, options).catch(() => null);
  if (response?.ok) return response;
  throw response?.status === 400 ? new Refusal((await response.json()).problems) : refusal(GONE);
}

/**
 * @param {string} action
 * @param {object} request
 * @param {string} job a name to `stop` it by
 * @param {(share: number) => void} [onProgress]
 * @returns {Promise<any>}
 */
export async function ask(action, request, job = newName(), onProgress = undefined) {
  const response = await send(`do/${action}?job=${job}`, {
    method: "POST",
    body: JSON.stringify(request),
  });
  const reader = response.body?.pipeThrough(new TextDecoderStream()).getReader();
  let rest = "";
  let last = null;
  for (;;) {
    const chunk = await reader?.read().catch(() => null);
    if (!chunk?.value) break;
    const lines = chunk.value.split("\n");
    lines[0] = rest + lines[0];
    rest = lines.pop() ?? "";
    for (const line of lines.map((text) => JSON.parse(text))) {
      if ("progress" in line) onProgress?.(line.progress);
      else last = line;
    }
  }
  if (!last) throw refusal(GONE);
  if ("result" in last) return last.result;
  throw new Refusal(last.problems ?? []);
}

/** @param {string} job */
export const stop = (job) => send(`stop/${job}`, { method: "POST" }).catch(tell);

/** @param {File[]} files @returns {Promise<Files>} */
export async function upload(files) {
  const drop = newName();
  for (const file of files) {
    if (file.size > MAX_BYTES) {
      throw refusal(
        `${file.name} is larger than the limit of ${MAX_BYTES / 1e6} MB. Split or trim it.`,
      );
    }
    const body = await file.arrayBuffer().catch(() => null);
    if (!body) throw refusal(`${file.name} cannot be read. If it is a folder, zip it first.`);
    await send(`drop/${drop}?name=${encodeURIComponent(file.name)}`, { method: "POST", body });
  }
  return { drop };
}

/** False if the server no longer has the result. @param {string} name @param {object} request */
export async function download(name, request) {
  const content = await ask("export", request);
  if (content === null) return false;
  const link = document.createElement("a");
  link.href = URL.createObjectURL(
    new Blob([Uint8Array.from(atob(content), (c) => c.charCodeAt(0))]),
  );
  link.download = name;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
  return true;
}

/** A function that runs `task`, one at a time; calls meanwhile become one more run.
 * @param {() => Promise<unknown>} task */
export function oneAtATime(task) {
  let running = false;
  let again = false;
  return async () => {
    again = true;
    if (running) return;
    running = true;
    try {
      while (again) {
        again = false;
        await task();
      }
    } finally {
      running = false;
    }
  };
}
