import "./radios.css";
import { Usb } from "lucide-preact";
import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { useAction } from "../../api/hooks.js";
import { useTopic } from "../../api/live.js";
import { Button, Form, TextField } from "../../ui/controls.js";
import { Empty, Failure, Loading } from "../../ui/feedback.js";
import { Card, Page } from "../../ui/layout.js";
import { hrefOf, usePath } from "../../ui/location.js";
import { FirmwareCard } from "./firmware.js";
import { RadioCard } from "./radio-card.js";
import { TaskView } from "./task.js";
import { isTask, type Radio, startJob, type Task } from "./types.js";

const TITLES: Readonly<Record<Task, string>> = {
  install: "Install RNode firmware",
  update: "Update the firmware",
  repair: "Repair a radio",
  set: "Radio settings",
};

function OtherPort(): VNode {
  const [port, setPort] = useState("");
  const { run, isBusy, error } = useAction();
  const check = async (): Promise<void> => {
    await startJob({ port: port.trim(), kind: "info" });
    setPort("");
  };
  return (
    <Card title="Another port" lead="For a board on WiFi, or on a built-in serial port.">
      <Form onSubmit={() => run(check)}>
        <TextField
          label="Port"
          placeholder="tcp://192.168.1.20"
          required
          value={port}
          onValue={setPort}
        />
        <Failure error={error} />
        <div class="row end">
          <Button submit busy={isBusy}>
            Look there
          </Button>
        </div>
      </Form>
    </Card>
  );
}

function RadioList({ radios }: { radios: readonly Radio[] }): VNode {
  return (
    <>
      {radios.length === 0 && (
        <Card>
          <Empty icon={Usb} title="No board is plugged in">
            <p class="muted">Plug one in, and it appears here. Some cables carry only power.</p>
          </Empty>
        </Card>
      )}
      {radios.map((radio) => (
        <RadioCard key={radio.port} radio={radio} />
      ))}
      <div class="radio-extras">
        <FirmwareCard />
        <OtherPort />
      </div>
    </>
  );
}

export function Radios(): VNode {
  const [, task, port] = usePath();
  const [radios, setRadios] = useState<readonly Radio[]>();
  useTopic("radios", setRadios);
  if (isTask(task) && port) {
    const radio = radios?.find((each) => each.port === port || each.job?.port === port);
    const back = { href: hrefOf("radios"), label: "Radios" };
    return (
      <Page key={task} title={TITLES[task]} lead={<code class="port">{port}</code>} back={back}>
        <div class="radio-task">
          {radios ? <TaskView task={task} port={port} radio={radio} /> : <Loading />}
        </div>
      </Page>
    );
  }
  return (
    <Page key="list" title="Radios" lead="Turn LoRa boards into RNodes, and keep them working.">
      {radios ? <RadioList radios={radios} /> : <Loading />}
    </Page>
  );
}
