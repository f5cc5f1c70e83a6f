// The page's side of worker.js.

/** Start the worker, and promise a function that takes events to it once Python is ready. */
export async function startEngine(address, recipe) {
  const worker = new Worker(address, { type: "module" });

  function exchange(message) {
    return new Promise((resolve, reject) => {
      worker.onmessage = ({ data }) => (data.error ? reject(new Error(data.error)) : resolve(data));
      worker.onerror = (event) => reject(new Error(event.message ?? "its files did not load"));
      worker.postMessage(message);
    });
  }

  await exchange(recipe);
  return async (events) => JSON.parse((await exchange(JSON.stringify(events))).answer);
}
