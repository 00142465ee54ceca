// How the test files are divided. A file belongs to the first project that names it.
const QUICK = { testTimeout: 120_000, hookTimeout: 120_000 };
const SHARING = { ...QUICK, isolate: false, restoreMocks: true };
const PATIENT = { testTimeout: 240_000, hookTimeout: 240_000 };

const all = (...folders) => folders.map((folder) => `test/${folder}/**/*.test.ts`);
const files = (...names) => names.map((name) => `test/${name}.test.ts`);

/** `lane` is the part of .ci/run that runs it, on Node 20. `twice` adds a run on Node 24. */
export const PROJECTS = [
  {
    // They wait minutes for tunnels and use next to no CPU, so they would only block a worker.
    name: "i2p",
    lane: "i2p",
    include: files("interop/i2p", "interop/i2p-peer-restart", "interop/appliance"),
    options: PATIENT,
  },
  { name: "packaging", lane: "packaging", include: all("packaging"), options: PATIENT },
  {
    name: "interop",
    lane: "main",
    include: [...all("browser", "faults", "interop"), ...files("simulation/full-day")],
    options: PATIENT,
  },
  {
    // Virtual time and no I/O, so the version of Node has no say. These replace modules or timers.
    name: "unit-mocking",
    lane: "main",
    include: files(
      "interfaces/radio/mixed-traffic",
      "interfaces/radio/rnode-pacing",
      "simulation/sabotage",
      "transport/forwarding",
      "endpoint/links",
    ),
    options: QUICK,
  },
  {
    // The same, but they leave nothing behind, so a worker loads the router once for many files.
    name: "unit-simulated",
    lane: "main",
    include: [
      ...all("simulation", "transport"),
      ...files("endpoint/*", "endpoint/transfers/!(channel|host)"),
    ],
    options: SHARING,
  },
  {
    // They leave nothing behind either, but rest on Node's own buffers, ciphers and text handling.
    name: "unit-pure",
    lane: "main",
    twice: true,
    include: [
      ...all("config", "crypto", "schema", "wire"),
      ...files(
        "admin/{csv,links}",
        "cli/arguments",
        "firmware-tools/{avr-formats,boards,nrf-formats}",
        "firmware-tools/simulator-{air,airtime,commands,faults,radios}",
        "interfaces/{i2p/parsers,ip/options,rnode-multi/turns}",
        "interfaces/radio/{airtime,channel-account,rnode-pacer,rnode-parsers,scheduler,send-queue}",
        "services/{capture,discovery-publisher,known-destinations,remote,remote-status}",
        "services/config-manager/{discovered,edits,guard}",
      ),
    ],
    options: SHARING,
  },
  { name: "unit", lane: "main", twice: true, include: ["test/**/*.test.ts"], options: QUICK },
];

/** Has a runner of its own: npm run test:image. */
export const ELSEWHERE = all("image");
