import "./interfaces.css";
import { Plus } from "lucide-preact";
import type { VNode } from "preact";
import { useApi } from "../../api/hooks.js";
import { sectionOf } from "../../config/names.js";
import { WithConfig } from "../../config/state.js";
import type { Editable } from "../../config/types.js";
import { Button } from "../../ui/controls.js";
import { Alert, When } from "../../ui/feedback.js";
import { kindOf } from "../../ui/interface-kinds.js";
import { Page } from "../../ui/layout.js";
import { hrefOf, usePath } from "../../ui/location.js";
import { TypeChooser } from "./add.js";
import { DiscoveredCard, draftFor } from "./discovered.js";
import { InterfaceEditor } from "./editor.js";
import { InterfaceList } from "./list.js";

const BACK = { href: hrefOf("interfaces"), label: "Interfaces" };

function NoForm({ children }: { children: string }): VNode {
  return (
    <Alert
      tone="neutral"
      actions={<Button href={hrefOf("settings", "file")}>Open the file</Button>}
    >
      {children}
    </Alert>
  );
}

function Existing({
  name,
  wantedKey,
  ...editable
}: Editable & { name: string; wantedKey?: string }): VNode {
  const { config, schemas } = editable;
  const written = sectionOf(config, name);
  if (!written) return <NoForm>The config has no interface of this name.</NoForm>;
  const schema = schemas.types.find(({ type }) => type === written.values.type);
  if (!schema) return <NoForm>The gateway does not know the type of this interface.</NoForm>;
  return (
    <InterfaceEditor
      key={written.name}
      {...editable}
      schema={schema}
      written={written}
      wantedKey={wantedKey}
    />
  );
}

/** `source` is a discovered interface's id, or the port of a radio. */
function New({ type, source, ...editable }: Editable & { type: string; source?: string }): VNode {
  const discovered = useApi("GET /discovered");
  const schema = editable.schemas.types.find((each) => each.type === type);
  if (!schema) return <NoForm>The gateway does not know this type of interface.</NoForm>;
  return (
    <When loaded={discovered}>
      {(list) => {
        const found = list.find(({ id }) => id === source);
        const onPort = source?.includes("/") ? { port: source } : undefined;
        return (
          <InterfaceEditor
            key={type}
            {...editable}
            schema={schema}
            firstDraft={found ? draftFor(found) : onPort}
          />
        );
      }}
    </When>
  );
}

export function Interfaces(): VNode {
  const [, verb, subject, detail] = usePath();
  if (verb === "edit" && subject) {
    return (
      <Page key="edit" title={subject} back={BACK}>
        <WithConfig>
          {(editable) => <Existing {...editable} name={subject} wantedKey={detail} />}
        </WithConfig>
      </Page>
    );
  }
  if (verb === "new") {
    return (
      <Page
        key="new"
        title={subject ? `Add: ${kindOf(subject).label}` : "Add an interface"}
        back={BACK}
      >
        <WithConfig>
          {(editable) =>
            subject ? (
              <New {...editable} type={subject} source={detail} />
            ) : (
              <TypeChooser {...editable} />
            )
          }
        </WithConfig>
      </Page>
    );
  }
  const add = (
    <Button tone="primary" icon={Plus} href={hrefOf("interfaces", "new")}>
      Add an interface
    </Button>
  );
  return (
    <Page key="list" title="Interfaces" actions={add}>
      <WithConfig>
        {(editable) => (
          <>
            <InterfaceList {...editable} />
            <DiscoveredCard config={editable.config} />
          </>
        )}
      </WithConfig>
    </Page>
  );
}
