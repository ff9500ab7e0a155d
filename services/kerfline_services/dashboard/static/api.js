// Talks to the server.

const RETRY_MILLISECONDS = 1500;

export class Problem extends Error {
  constructor({ detail, status, errors }) {
    super(detail);
    this.status = status;
    this.faults = errors?.length ? errors : [{ field: "", message: detail }];
  }
}

export async function request(path, options = {}) {
  let response;
  try {
    response = await fetch(path, options);
  } catch {
    throw new Problem({ detail: "Kerfline cannot be reached. Try again." });
  }
  const answer = await response.json().catch(() => ({ detail: `Error ${response.status}.` }));
  if (!response.ok) throw new Problem(answer);
  return answer;
}

export function showOffline(isOffline) {
  document.querySelector("#connection").textContent = isOffline ? "Reconnecting…" : "";
}

// Follows server-sent events until `signal` aborts. After a break the stream starts from the top,
// so `onStart` must forget what it has seen.
export function follow(path, listeners, signal, onStart = () => {}) {
  if (signal.aborted) return;
  const source = new EventSource(path);
  const close = () => source.close();
  signal.addEventListener("abort", close);
  source.onopen = () => {
    showOffline(false);
    onStart();
  };
  source.onerror = () => {
    close();
    signal.removeEventListener("abort", close);
    showOffline(true);
    setTimeout(() => follow(path, listeners, signal, onStart), RETRY_MILLISECONDS);
  };
  for (const [type, listener] of Object.entries(listeners)) {
    source.addEventListener(type, (message) => listener(JSON.parse(message.data)));
  }
}
