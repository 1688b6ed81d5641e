// Native inputs, each with its label.

import type { ComponentChildren } from "preact";
import { useId, useState } from "preact/hooks";
import type { SliderRange } from "../messages";

type FieldProps = { label: string; alias?: string; children: (id: string) => ComponentChildren };

/** `alias` is a further name for the control, which is not shown. */
export function Field({ label, alias, children }: FieldProps) {
  const id = `cw${useUniqueId()}`;
  return (
    <span class="cw-field">
      <label for={id}>
        {label}
        {alias && <span class="cw-unseen">{` (${alias})`}</span>}
      </label>
      {children(id)}
    </span>
  );
}

/** Each widget is a Preact root of its own, and `useId` alone would repeat between them. */
export function useUniqueId() {
  return useId() + useState(() => Math.random().toString(36).slice(2, 8))[0];
}

type Choice<T> = readonly [value: T, label: string, group?: string];
export const plain = (names: readonly string[]): Choice<string>[] => names.map((name) => [name, name]);
export const orNone = (names: readonly string[], none = "none"): Choice<string | null>[] => [
  [null, none],
  ...plain(names),
];

type DropdownProps<T> = { value: T; choices: readonly Choice<T>[]; onChange: (value: T) => void };

export function Dropdown<T>({ id, value, choices, onChange }: DropdownProps<T> & { id: string }) {
  const chosen = choices.findIndex(([option]) => option === value);
  const groups = [...new Set(choices.flatMap(([, , group]) => group || []))];
  const options = (wanted?: string) =>
    choices.map(
      ([, label, group], index) =>
        (group || undefined) === wanted && (
          <option key={index} value={`${index}`}>
            {label}
          </option>
        ),
    );
  // The values are text, since Preact would set a number again on every redraw, at the cost of a layout.
  return (
    <select id={id} value={`${chosen}`} onChange={(event) => onChange(choices[Number(event.currentTarget.value)][0])}>
      {chosen < 0 && (
        <option value={-1} disabled>
          {value == null ? "choose…" : String(value)}
        </option>
      )}
      {options(undefined)}
      {groups.map((group) => (
        <optgroup key={group} label={group}>
          {options(group)}
        </optgroup>
      ))}
    </select>
  );
}

export function Select<T>({ label, ...rest }: DropdownProps<T> & { label: string }) {
  return <Field label={label}>{(id) => <Dropdown id={id} {...rest} />}</Field>;
}

type CheckProps = {
  label: string;
  checked: boolean;
  onChange: (checked: boolean) => void;
  disabled?: boolean;
  name?: string;
};

export function Check({ label, checked, onChange, disabled, name }: CheckProps) {
  return (
    <label class="cw-check">
      <input
        type="checkbox"
        aria-label={name}
        checked={checked}
        disabled={disabled}
        onChange={(event) => onChange(event.currentTarget.checked)}
      />
      <span>{label}</span>
    </label>
  );
}

export const toggled = (list: string[], item: string, on: boolean) =>
  on ? [...list, item] : list.filter((other) => other !== item);

type CheckListProps = { label: string; names: string[]; chosen: string[]; onChange: (chosen: string[]) => void };

export function CheckList({ label, names, chosen, onChange }: CheckListProps) {
  return (
    <fieldset class="cw-checks">
      <legend>{label}</legend>
      {names.map((name) => (
        <Check
          key={name}
          label={name}
          checked={chosen.includes(name)}
          onChange={(on) => onChange(toggled(chosen, name, on))}
        />
      ))}
    </fieldset>
  );
}

type TextProps = { id?: string; label?: string; value: string; onChange: (text: string) => void; placeholder?: string };

/** Reports its text on Enter or on leaving, and keeps what is being typed through a redraw. */
export function TextBox({ id, label, value, onChange, placeholder, number }: TextProps & { number?: boolean }) {
  const [draft, setDraft] = useState<string>();
  const shared = {
    id,
    placeholder,
    "aria-label": label,
    value: draft ?? value,
    onInput: (event: Event) => setDraft((event.target as HTMLInputElement).value),
    onChange: (event: Event) => {
      setDraft(undefined);
      onChange((event.target as HTMLInputElement).value);
    },
  };
  return number ? <input type="number" step="any" {...shared} /> : <input type="text" spellcheck={false} {...shared} />;
}

type NumberProps = Omit<TextProps, "value" | "onChange"> & {
  value: number | null;
  onChange: (value: number | null) => void;
};

export function NumberBox({ value, onChange, ...rest }: NumberProps) {
  const shown = value == null ? "" : String(Number.isInteger(value) ? value : Number(value.toPrecision(7)));
  return <TextBox number value={shown} onChange={(text) => onChange(text === "" ? null : Number(text))} {...rest} />;
}

const LOG_STEPS = 200;

/** Where a value lies on a slider's track, and the value at a place on it. */
function track({ low, high, step, log }: SliderRange) {
  if (!log) return { min: low, max: high, step, place: (value: number) => value, value: (place: number) => place };
  const stride = Math.log(high / low) / LOG_STEPS;
  const rounded = (value: number) => (step >= 1 && value < 100 ? Math.round(value) : Number(value.toPrecision(3)));
  return {
    min: 0,
    max: LOG_STEPS,
    step: 1,
    place: (value: number) => Math.log(Math.max(value, low) / low) / stride,
    value: (place: number) => Math.min(Math.max(rounded(low * Math.exp(place * stride)), low), high),
  };
}

export function Slider({ id, label, range, value, onChange }: NumberProps & { range: SliderRange }) {
  const { place, value: valueAt, ...ends } = track(range);
  // Neighbouring places can round to one value, and the thumb must still move on from the first of them.
  const [moved, setMoved] = useState(0);
  return (
    <span class="cw-slider">
      <input
        id={id}
        type="range"
        {...ends}
        value={valueAt(moved) === value ? moved : place(value ?? range.low)}
        aria-valuetext={range.log ? String(value) : undefined}
        onInput={({ currentTarget: { valueAsNumber } }) => {
          setMoved(valueAsNumber);
          onChange(valueAt(valueAsNumber));
        }}
      />
      <NumberBox label={`${label}, as a number`} value={value} onChange={onChange} />
    </span>
  );
}
