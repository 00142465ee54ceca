import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { HEALTH_WORDING } from "../../../../firmware-tools/jobs/wording.js";
import { useAction } from "../../api/hooks.js";
import { Button, Form, SelectField, TextField } from "../../ui/controls.js";
import { Alert, Failure } from "../../ui/feedback.js";
import { Card } from "../../ui/layout.js";
import { changeOf, GROUPS, type SettingField, type Typed, typedFrom } from "./settings-fields.js";
import { type Board, type BoardType, startJob } from "./types.js";

interface Props {
  readonly port: string;
  readonly board: Board;
  readonly types: readonly BoardType[];
}

function Setting(props: {
  field: SettingField;
  value: string;
  onValue(value: string): void;
}): VNode {
  const { field, ...state } = props;
  const { key, label, help, choices, isNumber } = field;
  if (choices) {
    const listed = Object.entries(choices).map(([value, text]) => ({ value, label: text }));
    return <SelectField {...state} label={label} help={help} choices={listed} />;
  }
  const isSecret = key === "wifiPassword";
  return (
    <TextField
      {...state}
      label={label}
      help={help}
      type={isSecret ? "password" : "text"}
      autocomplete={isSecret ? "new-password" : "off"}
      inputMode={isNumber ? "numeric" : undefined}
    />
  );
}

export function SettingsForm({ port, board, types }: Props): VNode {
  const [changes, setChanges] = useState<Typed>({});
  const { run, isBusy, error } = useAction();
  if (!board.settings) return <Alert tone="warn">{HEALTH_WORDING[board.health].text}</Alert>;

  const before = typedFrom(board.settings);
  const typed = { ...before, ...changes };
  const possible = types.filter(({ name }) => board.boards.includes(name));
  const groups = GROUPS.filter(({ feature }) => {
    const isKnown = feature !== undefined && possible.length > 0;
    return !isKnown || possible.some(({ features }) => features.includes(feature));
  });
  const save = async (): Promise<void> => {
    const settings = changeOf(before, typed);
    if (Object.keys(settings ?? {}).length === 0) throw new Error("Nothing is changed.");
    await startJob({ port, kind: "set", settings });
  };
  return (
    <Form onSubmit={() => run(save)}>
      {groups.map(({ title, fields }) => (
        <Card key={title} title={title}>
          <div class="columns">
            {fields
              .filter((field) => field.isShown?.(typed) ?? true)
              .map((field) => (
                <Setting
                  key={field.key}
                  field={field}
                  value={typed[field.key] ?? ""}
                  onValue={(value) => setChanges((earlier) => ({ ...earlier, [field.key]: value }))}
                />
              ))}
          </div>
        </Card>
      ))}
      <Failure error={error} />
      <div class="row end">
        <Button tone="primary" submit busy={isBusy}>
          Store on the board
        </Button>
      </div>
    </Form>
  );
}
