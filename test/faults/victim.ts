// A gateway that changes its config and learns paths until it is killed, at the step that it is
// told. It says what it does on standard output, unbuffered.
import fs from "node:fs";
import { join } from "node:path";
import { setImmediate as nextTurn } from "node:timers/promises";
import { ClassicLevel } from "classic-level";
import { Appliance } from "../../src/appliance.js";
import { systemClock } from "../../src/host/clock.js";
import { silentLogger } from "../../src/telemetry/logger.js";
import { hexOf } from "../../src/wire/packed.js";
import { RADIO, RouterRig } from "../support/router-rig.js";
import { Remote } from "../support/traffic.js";
import { seededRandom, VirtualClock, virtualEnvironment } from "../support/virtual-time.js";

/** Unless it is killed before. */
const ROUNDS = 3;

const [folder, life, lastStep] = [process.argv[2], process.argv[3], Number(process.argv[4])];
const random = seededRandom(life);
const { writeFileSync, writeSync } = fs;
const say = (event: object) => writeSync(1, `${JSON.stringify(event)}\n`);

let steps = 0;
function step(during: string, firstPart = () => {}): void {
  if (++steps < lastStep) return;
  firstPart();
  say({ killedDuring: during });
  process.kill(process.pid, "SIGKILL");
}

for (const name of ["mkdirSync", "fsyncSync", "renameSync", "rmSync"]) {
  const original = fs[name];
  fs[name] = (...input) => {
    step(name);
    return original(...input);
  };
}
fs.writeFileSync = (file, data) => {
  step("writeFileSync", () => writeFileSync(file, data.slice(0, data.length / 2)));
  writeFileSync(file, data);
};

/** LevelDB works on a thread of its own, so the kill comes up to 2 ms into that work. */
function whileLevelWorks(during: string, work: Promise<unknown>): Promise<unknown> {
  const pause = () =>
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, random(1)[0] / 128);
  for (let share = 0; share < 3; share++) step(during, pause);
  return work;
}

let tableWrite: Promise<unknown> | undefined;
const { batch, _open } = ClassicLevel.prototype;
ClassicLevel.prototype._open = function (options) {
  return whileLevelWorks("table recovery", _open.call(this, options));
};
ClassicLevel.prototype.batch = function () {
  const chain = batch.call(this);
  const { _write } = chain;
  chain._write = (options) => {
    tableWrite = whileLevelWorks("table write", _write.call(chain, options));
    return tableWrite;
  };
  return chain;
};

const clock = new VirtualClock();
Object.assign(systemClock, { now: () => clock.now(), after: clock.after.bind(clock) });

async function changeConfig(manager, before: string, round: number): Promise<string> {
  let text = before.replace(/name: .*/, `name: life ${life} round ${round}`);
  // Restarting an interface that is up needs confirming.
  if (random(1)[0] < 128) text = text.replace(/(?<=max_clients: )\d+/, (was) => `${+was + 1}`);
  const propose = async (review) => {
    const proposal = await review.trusted({ name: "config.yaml", bytes: Buffer.from(text) });
    if (!proposal.preview.needsConfirming) say({ mayStay: text });
    return proposal;
  };
  if ((await manager.apply({ source: "api", mayRollBack: true, propose })).needsConfirming) {
    step("waiting to be confirmed");
    say({ mayStay: text });
    await manager.confirm();
  }
  say({ acknowledged: text });
  return text;
}

/** Its seconds are simulated. They stand still while the disk works. */
async function learnPaths(radio, seconds: number): Promise<void> {
  for (let second = 0; second < seconds; second++) {
    if (second % 7 === 0) radio.receive(new Remote(random).announce());
    clock.advance(1000);
    say({ now: clock.now() });
    await nextTurn();
    await tableWrite;
  }
}

async function live(): Promise<void> {
  const warn = (_fields, message) => say({ warning: message });
  const { gateway, manager } = await Appliance.start({ folder, log: { ...silentLogger, warn } });
  const { router, work } = gateway.endpoint;
  let text = fs.readFileSync(join(folder, "config.yaml"), "utf8");
  const paths = [...router.paths.all()].map(({ destination }) => hexOf(destination));
  const { identity, name } = gateway.status();
  say({ started: { identity, name, text, paths } });

  // A thread for signatures would take longer to start than a life lasts.
  work.verify = virtualEnvironment(life).work.verify;
  const { policy } = new RouterRig().face({ name: "Radio" }, RADIO);
  const radio = router.attach(policy, { send() {} });
  router.onAnnounce(({ destination }) => say({ learnt: hexOf(destination), at: clock.now() }));
  for (let round = 0; round < ROUNDS; round++) {
    await learnPaths(radio, 45);
    text = await changeConfig(manager, text, round);
  }
  process.exit();
}

void live();
