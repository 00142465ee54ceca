import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { BAND_WORDING, HEALTH_WORDING } from "../../../../firmware-tools/jobs/wording.js";
import { useAction, useApi } from "../../api/hooks.js";
import { Button, Form, SelectField, SwitchField } from "../../ui/controls.js";
import { Facts } from "../../ui/data.js";
import { Failure } from "../../ui/feedback.js";
import { Card } from "../../ui/layout.js";
import { FirmwareUpload } from "./firmware.js";
import { type Board, type BoardType, startJob, TASKS, type Task } from "./types.js";

type FirmwareTask = Exclude<Task, "set">;
type Band = BoardType["bands"][number];

interface Props {
  readonly task: FirmwareTask;
  readonly port: string;
  readonly board: Board;
  readonly types: readonly BoardType[];
}

const UNCHOSEN = { value: "", label: "Choose…" } as const;

const PLANS: Readonly<Record<FirmwareTask, string>> = {
  install: "Whatever firmware the board has is replaced. Its EEPROM is backed up first.",
  update: "Its identity and settings are kept. Its interface pauses meanwhile.",
  repair:
    "Its EEPROM is backed up, and what is wrong is mended. It is told to accept the firmware that it runs: if you doubt that, install instead.",
};

/** The likeliest first. Firmware that is running may be for another board, so all with its chip. */
function typesFor({ board, types }: Props, isBound: boolean): BoardType[] {
  const likely = board.boards.flatMap((name) => types.filter((type) => type.name === name));
  const family = (chip: string | undefined): string | undefined => {
    return board.firmware ? chip?.replace(/^esp.*/, "esp") : chip;
  };
  const fits = (type: BoardType): boolean =>
    !board.chip || family(type.chip) === family(board.chip);
  return isBound && likely.length > 0 ? likely : [...new Set([...likely, ...types.filter(fits)])];
}

export function FirmwareForm(props: Props): VNode {
  const { task, port, board } = props;
  const [name, setName] = useState(board.boards.length === 1 ? String(board.boards[0]) : "");
  const [band, setBand] = useState<Band | "">("");
  const [version, setVersion] = useState("");
  const [force, setForce] = useState(false);
  const { run, isBusy, error } = useAction();
  const cache = useApi("GET /radios/firmware");

  const keepsIdentity = board.identity !== undefined && !force;
  const needsFirmware = task !== "repair" || !board.firmware || board.health === "wrong_firmware";
  const asksBoard = needsFirmware || !keepsIdentity;
  const choices = typesFor(props, keepsIdentity);
  const type = choices.find((each) => each.name === name);
  const asksBand = !keepsIdentity && task !== "update" && (type?.bands.length ?? 0) > 1;
  const cached = cache.data?.filter(({ boards }) => boards.includes(name)) ?? [];

  async function submit(): Promise<void> {
    if (asksBoard && !type) throw new Error("Choose the board.");
    if (asksBand && !band) throw new Error("Choose the band.");
    const chosen = { board: type?.name, band: (asksBand && band) || undefined };
    const id = cached.find((each) => each.id === version)?.id;
    await startJob({ port, kind: task, ...chosen, version: id, force });
  }

  return (
    <Card title="What was found" lead={HEALTH_WORDING[board.health].text}>
      <Form onSubmit={() => run(submit)}>
        <Facts
          facts={[
            ["Model", board.identity?.description],
            ["Chip", props.types.find(({ chip }) => chip === board.chip)?.chipLabel],
            ["Firmware", board.firmware],
          ]}
        />
        {task === "install" && board.identity && (
          <SwitchField
            label="Give it a new identity"
            help="Only if its model or band is wrong. It loses any vendor's signature, and with another model its settings."
            value={force}
            onValue={setForce}
          />
        )}
        {asksBoard && (
          <SelectField
            label="Board"
            help="Its name is printed on it."
            choices={[UNCHOSEN, ...choices.map((it) => ({ value: it.name, label: it.label }))]}
            value={type?.name ?? ""}
            onValue={setName}
          />
        )}
        {asksBand && (
          <SelectField<Band | "">
            label="Band"
            help="The one that it was made for, as its label or its box says. It cannot be detected."
            choices={[
              UNCHOSEN,
              ...(type?.bands ?? []).map((it) => ({ value: it, label: BAND_WORDING[it] })),
            ]}
            value={band}
            onValue={setBand}
          />
        )}
        {needsFirmware && type && (
          <>
            <SelectField
              label="Firmware"
              help="The newest is downloaded. Without the internet, it is the newest kept here."
              choices={[
                { value: "", label: "The newest" },
                ...cached.map(({ id, version, source }) => {
                  return {
                    value: id,
                    label: `${source ? "Downloaded" : "Uploaded"}: ${version ?? `file ${id}`}`,
                  };
                }),
              ]}
              value={version}
              onValue={setVersion}
            />
            <FirmwareUpload
              board={type.name}
              onAdded={(id) => {
                setVersion(id);
                cache.reload();
              }}
            />
          </>
        )}
        <p>{PLANS[task]}</p>
        <Failure error={error} />
        <div class="row end">
          <Button tone="primary" submit busy={isBusy}>
            {TASKS[task]}
          </Button>
        </div>
      </Form>
    </Card>
  );
}
