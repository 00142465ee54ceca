import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { useCheck } from "../../config/problems.js";
import { ReviewDialog } from "../../config/review.js";
import type { Config, Edit, Editable, Option, WrittenKeys } from "../../config/types.js";
import { changesOf, NOTHING_WRITTEN } from "../../forms/draft.js";
import { Clashes, useDrafts } from "../../forms/drafts.js";
import { useFocusOnError, useFocusOnKey } from "../../forms/focus.js";
import { type Editing, OptionField } from "../../forms/option-field.js";
import { FoldedGroup } from "../../forms/option-group.js";
import { Resumed } from "../../forms/unsaved.js";
import { Button, Form } from "../../ui/controls.js";
import { Card } from "../../ui/layout.js";

/** The keys that stand in no section go by this one. */
const TOP = "";

/** Each as its section and key. */
const MAIN = [
  [TOP, "name"],
  ["reticulum", "region"],
  ["reticulum", "enable_transport"],
  ["reticulum", "respond_to_probes"],
  ["stamps", "enforce_stamps"],
  ["reticulum", "discover_interfaces"],
] as const;

/** An option goes to the first group that it fits. */
const GROUPS: readonly (readonly [title: string, section: string, keys: RegExp])[] = [
  ["Programs on this host", "reticulum", /instance|rpc_key|interface_management/],
  ["Remote management and blackholes", "reticulum", /remote_management|blackhole/],
  ["Discovery", "reticulum", /discover|autoconnect|network_identity/],
  ["Flood control", "reticulum", /^(ic|ec|egress|qlen)_/],
  ["Routing", "reticulum", /./],
  ["Stamps", "stamps", /./],
  ["Filter", "filter", /./],
  ["Log", "logging", /./],
  ["Dire Wolf, on the SD image", "direwolf", /./],
  ["RNode firmware", "firmware", /./],
  ["This panel", "admin", /^(?!allow_code)/],
];

function writtenIn({ name, sections }: Config, section: string): WrittenKeys {
  if (section !== TOP) return sections[section] ?? NOTHING_WRITTEN;
  return { values: name === undefined ? {} : { name }, secrets: [] };
}

function groupOf(section: string, { key }: Option): string | undefined {
  if (MAIN.some((main) => main[0] === section && main[1] === key)) return undefined;
  return GROUPS.find((group) => group[1] === section && group[2].test(key))?.[0];
}

export function General({ config, schemas, wantedKey }: Editable & { wantedKey?: string }): VNode {
  const drafts = useDrafts("settings", (section) => writtenIn(config, section));
  const [isReviewing, setReviewing] = useState(false);
  const edits = drafts.sections.map((section): Edit => {
    return {
      kind: "settings",
      section: section || undefined,
      ...changesOf(writtenIn(config, section), drafts.of(section)),
    };
  });
  const problems = useCheck(config.revision, edits).problems.filter(
    (problem) => !problem.interface,
  );
  const showError = useFocusOnError();
  useFocusOnKey(wantedKey);
  const hasClash = drafts.clashes.length > 0;
  if (isReviewing && hasClash) setReviewing(false);
  const endReview = (): void => {
    setReviewing(false);
    if (problems.some(({ isBlocking }) => isBlocking)) showError();
  };
  const optionsIn = (section: string): readonly Option[] =>
    schemas.sections[section] ?? schemas.topLevel;
  const editingOf = (section: string): Editing => ({
    written: writtenIn(config, section),
    draft: drafts.of(section),
    problems,
    wasSubmitted: true,
    onDraft: (draft) => drafts.set(section, draft),
  });
  return (
    <>
      <Form onSubmit={() => (hasClash ? showError() : setReviewing(true))}>
        <Resumed isUnsaved={edits.length > 0} onDiscard={drafts.discard} />
        <Clashes drafts={drafts} />
        <Card title="This gateway">
          <div class="columns fields">
            {MAIN.map(([section, key]) => {
              const option = optionsIn(section).find((each) => each.key === key);
              return (
                option && <OptionField key={key} option={option} editing={editingOf(section)} />
              );
            })}
          </div>
        </Card>
        <Card title="Advanced" lead="The defaults suit most gateways.">
          {GROUPS.map(([title, section]) => {
            const options = optionsIn(section).filter(
              (option) => groupOf(section, option) === title,
            );
            return (
              <FoldedGroup
                key={title}
                title={title}
                options={options}
                editing={editingOf(section)}
              />
            );
          })}
        </Card>
        <div class="row end">
          <Button disabled={edits.length === 0} onClick={drafts.discard}>
            Discard
          </Button>
          <Button tone="primary" submit disabled={edits.length === 0}>
            Review
          </Button>
        </div>
      </Form>
      {isReviewing && (
        <ReviewDialog
          revision={config.revision}
          edits={edits}
          onClose={endReview}
          onApplied={drafts.discard}
        />
      )}
    </>
  );
}
