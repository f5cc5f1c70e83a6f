// Runs the library in Pyodide, off the page's thread. The first message is the recipe for a model,
// and each later one is a list of events for it. engine.py puts what this loads beside it.
import { loadPyodide } from "./pyodide.mjs";

async function fetched(name) {
  const response = await fetch(name, { cache: "no-cache" }); // never an older build's library
  if (!response.ok) throw new Error(`${name} is missing (${response.status})`);
  return response.arrayBuffer();
}

async function start(recipe) {
  const [pyodide, ...archives] = await Promise.all([
    loadPyodide(),
    fetched("numpy.zip"),
    fetched("library.zip"),
  ]);
  const extractDir = pyodide.runPython("import site; site.getsitepackages()[0]");
  for (const archive of archives) pyodide.unpackArchive(archive, "zip", { extractDir });
  const bridge = pyodide.pyimport("bridge");
  const model = bridge.start(recipe);
  return (events) => bridge.answer(model, events);
}

let answer;

self.onmessage = async ({ data }) => {
  try {
    if (answer) {
      self.postMessage({ answer: answer(data) });
    } else {
      answer = await start(data);
      self.postMessage({});
    }
  } catch (error) {
    self.postMessage({ error: String(error.message ?? error).trim().split("\n").at(-1) });
  }
};
