// The control for one of a model's settings.
import type { SettingControl } from "../../messages";
import { Dropdown, Field, NumberBox, orNone, Slider, TextBox } from "../../parts/Inputs";

type Props = { setting: SettingControl; value: unknown; columns: string[]; onChange: (value: unknown) => void };

export function SettingInput({ setting: { name, label, kind, choices, range }, value, columns, onChange }: Props) {
  // The argument's name is not shown, but programs and those who know the Python find the control by it.
  const alias = label.toLowerCase() === name ? undefined : name;
  if (kind === "columns") {
    // One list per chosen column and one spare, because order matters in nested groups.
    const chosen = (value === null ? [] : [value].flat()) as string[];
    const put = (index: number, to: string | null) => {
      const next = [...chosen.slice(0, index), ...(to === null ? [] : [to]), ...chosen.slice(index + 1)];
      onChange(next.length > 1 ? next : (next[0] ?? null));
    };
    return (
      <>
        {[...chosen, null].map((column, index) => (
          <Field key={index} label={index ? "and" : label} alias={index ? `${name} ${index + 1}` : alias}>
            {(id) => <Dropdown id={id} value={column} choices={orNone(columns)} onChange={(to) => put(index, to)} />}
          </Field>
        ))}
      </>
    );
  }
  const control = (id: string) => {
    if (kind === "flag")
      return (
        <input
          id={id}
          type="checkbox"
          checked={value === true}
          onChange={(event) => onChange(event.currentTarget.checked)}
        />
      );
    if (kind === "column") return <Dropdown id={id} value={value} choices={orNone(columns)} onChange={onChange} />;
    if (kind === "terms")
      return <TextBox id={id} value={String(value ?? "")} onChange={(text) => onChange(text.trim() || null)} />;
    if (choices.length) return <Dropdown id={id} value={value} choices={choices} onChange={onChange} />;
    if (range) return <Slider id={id} label={name} range={range} value={value as number} onChange={onChange} />;
    return <NumberBox id={id} value={value as number | null} placeholder="automatic" onChange={onChange} />;
  };
  return (
    <Field label={label} alias={alias}>
      {control}
    </Field>
  );
}
