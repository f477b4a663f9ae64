// The files of the walk's fields: {field: {group, names}}, with a copy of each in gaitee's temporary folder.

import { topOf } from "./dropping.js";
import { $, $$, element } from "./page.js";
import { newGroup, remove, send } from "./server.js";

// These belong to one recording, and go when it is replaced.
export const OF_THE_WALK = ["cart", "heart_rate", "reference"];

export class Files {
  // `changed` hears of a file that the user removes.
  constructor(dropped, changed) {
    Object.assign(this, { dropped, changed });
  }

  // Copies that are to take the place of the field's files.
  async copy(field, files, tell) {
    const others = Object.entries(this.dropped).filter(([own]) => own !== field);
    const [group, taken] = [newGroup(), others.flatMap(([, each]) => each.names)];
    return { group, names: await this.#send(group, files, taken, tell) };
  }

  async add(field, files, tell) {
    const taken = Object.values(this.dropped).flatMap((each) => each.names);
    const { group, names } = this.dropped[field];
    names.push(...(await this.#send(group, files, taken, tell)));
  }

  // A second file of a name gets a number, or the command that the page shows could not tell them apart.
  async #send(group, files, taken, tell) {
    const tops = new Map();
    for (const top of new Set(files.map(({ name }) => topOf(name)))) {
      let name = top;
      for (let count = 2; taken.some((each) => each.toLowerCase() === name.toLowerCase()); count++) {
        name = top.replace(/(\.\w+(\.gz)?)?$/, ` (${count})$&`);
      }
      tops.set(top, name);
    }
    try {
      await send(
        group,
        files.map(({ name, file }) => ({
          name: tops.get(topOf(name)) + name.slice(topOf(name).length),
          file,
        })),
        tell,
      );
    } catch (error) {
      await Promise.all([...tops.values()].map((name) => remove(group, name).catch(() => {})));
      throw error;
    }
    return [...tops.values()];
  }

  async drop(field, names = this.dropped[field]?.names ?? []) {
    const group = this.dropped[field]?.group;
    this.#forget(field, names);
    await Promise.all(names.map((name) => remove(group, name)));
  }

  async move(name, from, to) {
    const { group } = this.dropped[from];
    this.#forget(from, [name]);
    await this.drop(to);
    this.dropped[to] = { group, names: [name] };
  }

  #forget(field, names) {
    const own = this.dropped[field];
    if (own) own.names = own.names.filter((name) => !names.includes(name));
    if (!own?.names.length) delete this.dropped[field];
  }

  list(form) {
    const lists = $$(".small[data-drop]", form).map((zone) => [
      zone.dataset.drop,
      $("ul", zone),
      $("button", zone),
    ]);
    for (const [field, list, picker] of [["files", $("#file-names"), $("#files")], ...lists]) {
      const names = this.dropped[field]?.names ?? [];
      if (list.dataset.names === JSON.stringify(names)) continue;
      list.dataset.names = JSON.stringify(names);
      list.replaceChildren(
        ...names.map((name) => {
          const button = element(
            "button",
            { type: "button", className: "remove", ariaLabel: `Remove ${name}`, title: "Remove" },
            "×",
          );
          button.addEventListener("click", () => {
            picker.focus();
            this.changed(field, name);
          });
          return element("li", {}, name, button);
        }),
      );
    }
  }
}
