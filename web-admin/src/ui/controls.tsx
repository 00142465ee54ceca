import { LoaderCircle, type LucideIcon } from "lucide-preact";
import type { ComponentChildren, ComponentProps, VNode } from "preact";
import { useId } from "preact/hooks";

interface ButtonProps {
  readonly tone?: "primary" | "danger" | "quiet";
  readonly icon?: LucideIcon;
  /** For a button that shows only its icon. */
  readonly label?: string;
  /** Makes it a link that looks like a button. */
  readonly href?: string;
  readonly download?: boolean;
  readonly submit?: boolean;
  readonly busy?: boolean;
  readonly disabled?: boolean;
  readonly onClick?: () => void;
  readonly children?: ComponentChildren;
}

export function Button(props: ButtonProps): VNode {
  const { tone, label, href, busy, children } = props;
  const Icon = busy ? LoaderCircle : props.icon;
  const shared = {
    class: ["button", tone, !children && "icon-only"].filter(Boolean).join(" "),
    title: label,
    "aria-label": label,
    children: [Icon && <Icon key="icon" size={18} class={busy ? "spin" : undefined} />, children],
  };
  if (href !== undefined)
    return <a {...shared} href={href} download={props.download ? "" : undefined} />;
  // A disabled button would lose the keyboard's focus, so a busy one only ignores clicks.
  const onClick = (event: Event): void => (busy ? event.preventDefault() : props.onClick?.());
  const type = props.submit ? "submit" : "button";
  return (
    <button {...shared} type={type} disabled={props.disabled} aria-busy={busy} onClick={onClick} />
  );
}

export interface FieldProps {
  readonly label: string;
  readonly help?: ComponentChildren;
  readonly error?: string;
}

/** What ties a control to its label, help and error. */
interface Wiring {
  readonly id: string;
  readonly "aria-describedby": string;
  readonly "aria-invalid": boolean;
}

export function Field(
  props: FieldProps & { readonly class?: string; children(wiring: Wiring): VNode },
): VNode {
  const { label, help, error, children } = props;
  const id = useId();
  return (
    <div class={`field ${props.class ?? ""}`}>
      <label for={id}>{label}</label>
      {children({ id, "aria-describedby": `${id}-notes`, "aria-invalid": error !== undefined })}
      <div id={`${id}-notes`} class="field-notes" aria-live="polite">
        {error && <p class="field-error">{error}</p>}
        {help && <p class="muted">{help}</p>}
      </div>
    </div>
  );
}

interface Valued<Value> extends FieldProps {
  readonly value: Value;
  onValue(value: Value): void;
}

type InputExtras = Pick<
  ComponentProps<"input">,
  "placeholder" | "autocomplete" | "inputMode" | "required" | "maxLength" | "autofocus"
> & { readonly type?: "text" | "password" | "search" };

export function TextField({
  label,
  help,
  error,
  onValue,
  type,
  ...input
}: Valued<string> & InputExtras): VNode {
  return (
    <Field label={label} help={help} error={error}>
      {(wiring) => (
        <input
          {...wiring}
          {...input}
          type={(type ?? "text") as "text"}
          autocapitalize="off"
          spellcheck={false}
          onInput={(event) => onValue(event.currentTarget.value)}
        />
      )}
    </Field>
  );
}

/** Monospaced, for config text. */
export function CodeField(
  props: Valued<string> & { readonly rows: number; readonly placeholder?: string },
): VNode {
  const { label, help, error, onValue, ...area } = props;
  return (
    <Field label={label} help={help} error={error}>
      {(wiring) => (
        <textarea
          {...wiring}
          {...area}
          class="mono"
          wrap="off"
          autocapitalize="off"
          spellcheck={false}
          onInput={(event) => onValue(event.currentTarget.value)}
        />
      )}
    </Field>
  );
}

interface Choosing<Value extends string> {
  readonly choices: readonly { readonly value: Value; readonly label: string }[];
}

export function SelectField<Value extends string>(props: Valued<Value> & Choosing<Value>): VNode {
  const { label, help, error, onValue, choices, ...select } = props;
  return (
    <Field label={label} help={help} error={error}>
      {(wiring) => (
        <select
          {...wiring}
          {...select}
          onChange={(event) => onValue(event.currentTarget.value as Value)}
        >
          {choices.map((choice) => (
            <option key={choice.value} value={choice.value}>
              {choice.label}
            </option>
          ))}
        </select>
      )}
    </Field>
  );
}

export function SwitchField({ label, help, error, value, onValue }: Valued<boolean>): VNode {
  return (
    <Field label={label} help={help} error={error} class="switch-field">
      {(wiring) => (
        <input
          {...wiring}
          type="checkbox"
          class="switch"
          checked={value}
          onChange={(event) => onValue(event.currentTarget.checked)}
        />
      )}
    </Field>
  );
}

/** A few choices side by side. The label is for screen readers. */
export function Segments<Value extends string>(props: Valued<Value> & Choosing<Value>): VNode {
  const group = useId();
  return (
    <fieldset class="segments" aria-label={props.label}>
      {props.choices.map(({ value, label }) => (
        <label key={value}>
          <input
            type="radio"
            name={group}
            checked={value === props.value}
            onChange={() => props.onValue(value)}
          />
          {label}
        </label>
      ))}
    </fieldset>
  );
}

export function Form(props: { onSubmit(): void; readonly children: ComponentChildren }): VNode {
  const submit = (event: Event): void => {
    event.preventDefault();
    props.onSubmit();
  };
  return (
    <form class="stack" onSubmit={submit}>
      {props.children}
    </form>
  );
}
