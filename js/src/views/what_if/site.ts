import { asText, levelKey } from "../../equation/inputs";
import type { InputControl } from "../../messages";
import type { Site, Value } from "./predictor";
import { own } from "./scales";

/** Set some of a site's inputs. Python may have given a number as text, or a level in another case. */
export function changedSite(start: Site, values: Site, controls: InputControl[]): Site {
  const changes = controls.flatMap(({ name, levels }): [string, Value][] => {
    const value = own(values, name);
    if (value === undefined) return [];
    if (value === null || !levels.length) return [[name, value === null ? null : Number(value)]];
    const text = asText(value);
    return [
      [name, levels.includes(text) ? text : (levels.find((level) => levelKey(level) === levelKey(text)) ?? text)],
    ];
  });
  return { ...start, ...Object.fromEntries(changes) };
}
