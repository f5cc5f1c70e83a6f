// The scenes that ../states.py stored in the page.

const STORED_STEPS = 10; // to a degree and to a dB

function summed(steps) {
  let total = 0;
  return steps.map((step) => (total += step) / STORED_STEPS);
}

function unpacked(curve) {
  return { ...curve, azimuths_deg: summed(curve.azimuths_deg), levels_db: summed(curve.levels_db) };
}

/** Promise a function from all events so far to their stored scene; undefined if none is stored. */
export async function loadStates({ states, notches, controls }) {
  const bytes = Uint8Array.from(atob(states), (character) => character.charCodeAt(0));
  const text = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  const scenes = await new Response(text).json();

  return (events) => {
    const values = {};
    for (const name in notches) values[name] = controls[name].value;
    for (const event of events) {
      if (event.kind === "move" || (event.kind === "set" && !(event.name in notches))) return;
      if (event.kind === "set") values[event.name] = event.value;
    }
    let index = 0;
    for (const [name, stored] of Object.entries(notches)) {
      if (!stored.includes(values[name])) return;
      index = index * stored.length + stored.indexOf(values[name]);
    }
    return { ...scenes[index], curves: scenes[index].curves.map(unpacked) };
  };
}
